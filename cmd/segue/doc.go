// Command segue is a routing daemon for Linux, and its command line.
package main
