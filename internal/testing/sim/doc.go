// Package sim runs many routers in one process, on a virtual clock.
//
// It drives the same code as the daemon, from configuration to RIB. Links can
// lose, delay, duplicate and reorder packets, and one seed decides it all, so a
// run repeats exactly. Walk follows a packet through the routers' tables, and
// CompareTables holds them to those of a fresh start.
//
// The scripts in testdata are the protocol tests; script_test.go lists their commands.
package sim
