// Package control carries the command line's requests to the daemon, as HTTP
// over a Unix socket that root and the group "segue" may use.
//
// The protocol is private to segue. Scripts use the commands, with -o json.
package control
