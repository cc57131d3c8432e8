// Package leaf reads and writes leaves of the types that many YANG modules share: addresses, timers, optional
// numbers, and sets of flags. All the bindings use it.
//
// A function that reads takes the view of a leaf that has passed the schema. If segue cannot use the value, the
// function refuses it in the view and still returns something, so that reading goes on and finds other faults.
package leaf
