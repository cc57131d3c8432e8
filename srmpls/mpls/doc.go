// Package mpls defines labels and the blocks they are drawn from.
package mpls
