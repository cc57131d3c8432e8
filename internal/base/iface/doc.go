// Package iface describes network interfaces as plain values, so that engines
// see the same thing whether a kernel or the simulator is underneath.
package iface
