// Package registry links the routing protocols into a program. Each engine
// registers itself with package igp when it is imported, so that a new protocol
// is one more line here. Whatever runs a router imports this package.
package registry

import (
	_ "github.com/segue-routing/segue/isis" // IS-IS
	_ "github.com/segue-routing/segue/ospf" // OSPFv2 and OSPFv3
)
