// Package record holds the link-state databases of a routing domain, wherever they were found: in a daemon, in a
// capture or in a simulated lab. Package whatif predicts from them.
//
// A [Domain] is one protocol instance's databases, with whatever else the source knows.
//
//	record.go         Domain, and how it travels from the daemon to the command line
//	isis.go, ospf.go  a Domain from the state of a running instance
//	newlink.go        a Domain with wires that the network does not have
//	merge.go          one Domain from those of several sources
//	file.go           the file that a daemon's domains are exported as; file_settings.go has its routers' settings
package record
