package iface

import (
	"fmt"
	"slices"
)

// DefaultVRF is what output and commands call the interfaces that are in no VRF, and their routes.
const DefaultVRF = "default"

// These are the tables that Linux routes the default VRF by: "default", "main" and "local".
const firstReservedTable, lastReservedTable = 253, 255

// IsVRF reports whether the interface, which may be nil, is the device of a VRF.
func (i *Interface) IsVRF() bool { return i != nil && i.Table != 0 }

// IsIn reports whether the interface, which may be nil, is in a VRF. The empty name is the default VRF's.
func (i *Interface) IsIn(vrf string) bool { return i != nil && i.VRF == vrf }

// InVRF returns the interfaces of one VRF. If those are all, it returns the table itself.
func (t Table) InVRF(vrf string) Table {
	isElsewhere := func(i Interface) bool { return i.VRF != vrf }
	if !slices.ContainsFunc(t, isElsewhere) {
		return t
	}
	var own Table
	for i := range t {
		if t[i].VRF == vrf {
			own = append(own, t[i])
		}
	}
	return own
}

// OutsideVRF returns the interfaces that are not in one VRF. On a host without VRFs it need not look at any.
func (v *Inventory) OutsideVRF(vrf string) (others Table) {
	if !slices.ContainsFunc(v.loopbacks, func(i Interface) bool { return i.IsVRF() }) {
		return nil
	}
	for _, i := range v.Table() {
		if i.VRF != vrf {
			others = append(others, i)
		}
	}
	return others
}

// VRFDevice returns the device of a VRF that can be routed in. Otherwise it returns nil, and why.
func (v *Inventory) VRFDevice(name string) (device *Interface, problem string) {
	device = v.named[name]
	switch {
	case device == nil:
		return nil, fmt.Sprintf("the host has no VRF %s: make it with ip link add %[1]s up type vrf table NUMBER", name)
	case !device.IsVRF():
		return nil, fmt.Sprintf("the interface %s is no VRF", name)
	case !device.AdminUp:
		return nil, fmt.Sprintf("VRF %s is down: bring it up with ip link set %[1]s up", name)
	case device.Table >= firstReservedTable && device.Table <= lastReservedTable:
		return nil, fmt.Sprintf("VRF %s has table %d, which is the default VRF's", name, device.Table)
	}
	// The older of the two keeps the table, so that a mistake in making a new VRF disturbs no other.
	for _, other := range v.loopbacks {
		if other.Table == device.Table && other.Index < device.Index {
			return nil, fmt.Sprintf("VRF %s has table %d, which is VRF %s's", name, device.Table, other.PrintableName())
		}
	}
	return device, ""
}
