// Package topology reads a lab's topology file, and gives each router in it
// addresses, SIDs and a configuration. The lab and the simulator both build from it.
//
//	file.go      the file's keys, whose values values.go reads
//	topology.go  the plan that results, with protocol.go
//	config.go    each router's configuration, from router.yaml.tmpl
package topology
