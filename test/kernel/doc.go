// Package kernel holds only tests, of real daemons on a real kernel. They need root, but not MPLS.
package kernel
