// Package inet has the few terms of IP that every layer of segue shares, as plain values that can be compared:
// an address [Family] and a [FamilySet], an Ethernet [MAC] address, and an [Exit], which is the way out of a
// router to a neighbour.
package inet
