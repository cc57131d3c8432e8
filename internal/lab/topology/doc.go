// Package topology reads a lab's topology file, and gives each router in it
// addresses, SIDs and a configuration. The lab and the simulator both build from it.
package topology
