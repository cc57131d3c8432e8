// Package tuning fits Go's runtime to a routing daemon: a large heap that seldom changes, and timers that must
// not be late. Its settings hold for the whole process, so only segue run applies them.
package tuning
