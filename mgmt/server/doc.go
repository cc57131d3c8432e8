// Package server links segue's management plane into the daemon: the configuration store, the control socket,
// NETCONF, RESTCONF, gNMI and the metrics.
//
// It exports nothing, and is of no use to other programs. They want package mgmt to talk to a daemon, and
// package mgmttest to have one in a test. It is outside internal/ only because the daemon cannot import
// mgmt/internal/. Importing it registers the server with package internal/northbound, which explains why.
package server
