package rib

// The FIB's notes on routes that suffer from a kernel without MPLS.
const (
	NoteNoLabelTable = "not in the kernel: it has no MPLS"
	NoteUnlabelled   = "installed unlabelled: the kernel has no MPLS"
	NoteNoRepair     = "its repair cannot be used: the kernel has no MPLS"
)

// The same without SRv6.
const (
	NoteNoSID    = "not in the kernel: it has no SRv6"
	NoteNoTunnel = "its repair cannot be used: the kernel has no SRv6"
)

// Abilities is whether a kernel has label entries, label encapsulation, and SRv6.
type Abilities struct{ switching, pushing, srv6 bool }

// AbilitiesIn reads from the FIB's notes what the kernel can do.
func AbilitiesIn(notes map[Destination]string) Abilities {
	k := Abilities{switching: true, pushing: true, srv6: true}
	for _, note := range notes {
		switch note {
		case NoteNoLabelTable:
			k.switching = false
			k.pushing = false
		case NoteNoSID, NoteNoTunnel:
			k.srv6 = false
		case NoteUnlabelled, NoteNoRepair:
			k.pushing = false
		}
	}
	return k
}

// Supports reports whether the kernel can use one of a route's repairs.
func (k Abilities) Supports(route *Route, repair Repair) bool {
	if repair.Tunnelled() || route.SID != nil {
		return k.srv6
	}
	if route.IsLabel() {
		return k.switching
	}
	return k.pushing || !repair.NeedsLabels()
}
