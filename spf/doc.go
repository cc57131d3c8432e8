// Package spf finds shortest paths for any link-state protocol.
//
// A protocol describes each router or LAN as a Node and hands it to an Area as
// it changes. A Network holds the areas of one protocol instance; Compute
// brings their trees up to date and picks the best Route to each prefix.
//
// Nodes and prefixes get dense integer IDs and live in flat arrays that are
// reused between runs. A Network belongs to one goroutine.
package spf
