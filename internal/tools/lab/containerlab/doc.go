// Package containerlab writes a lab as a containerlab topology, with a folder of configuration for each router.
//
// It keeps to what clabernetes accepts too: only nodes of the kind linux, and only links with two ends.
package containerlab
