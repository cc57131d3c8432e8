// Package mpls holds only tests, of labelled packets through a real kernel. They need root and MPLS.
package mpls
