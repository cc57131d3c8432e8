// Package forward does to a packet what a router's kernel would, given its tables.
// The simulator and the predictions both follow packets with it.
package forward
