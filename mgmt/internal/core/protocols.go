package core

// Each protocol's binding registers itself with package binding, which cannot import them. To give a protocol its
// configuration, state, notifications and metrics, add its folder here.
import (
	_ "github.com/segue-routing/segue/mgmt/internal/binding/isis" // IS-IS
	_ "github.com/segue-routing/segue/mgmt/internal/binding/ospf" // OSPFv2 and OSPFv3
)
