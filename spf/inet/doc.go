// Package inet has the few words of IP that every layer of segue shares: an
// address family, a MAC address, and the way out of a router to a neighbour.
package inet
