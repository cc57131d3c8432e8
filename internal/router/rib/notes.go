package rib

// The notes that the data plane puts on routes that suffer from a kernel without MPLS.
const (
	NoteNoLabelTable = "not in the kernel: it has no MPLS"
	NoteUnlabelled   = "installed unlabelled: the kernel has no MPLS"
	NoteNoRepair     = "its repair cannot be used: the kernel has no MPLS"
)

// The notes on routes that suffer from a kernel without SRv6.
const (
	NoteNoSID    = "not in the kernel: it has no SRv6"
	NoteNoTunnel = "its repair cannot be used: the kernel has no SRv6"
)

// Abilities says which kinds of Segment Routing a kernel can forward.
type Abilities struct {
	switchesLabels bool // It has a label table.
	pushesLabels   bool // It can put labels on an IP packet.
	srv6           bool
}

// AbilitiesIn reads from the data plane's notes what the kernel can do: all that no note denies.
func AbilitiesIn(notes map[Destination]string) Abilities {
	a := Abilities{switchesLabels: true, pushesLabels: true, srv6: true}
	for _, note := range notes {
		switch note {
		case NoteNoLabelTable:
			a.switchesLabels = false
			a.pushesLabels = false
		case NoteUnlabelled, NoteNoRepair:
			a.pushesLabels = false
		case NoteNoSID, NoteNoTunnel:
			a.srv6 = false
		}
	}
	return a
}

// Supports reports whether the kernel can use one of a route's repairs.
func (a Abilities) Supports(route *Route, repair Repair) bool {
	if repair.Tunnelled() || route.SID != nil {
		return a.srv6
	}
	if route.IsLabel() {
		return a.switchesLabels
	}
	return a.pushesLabels || !repair.NeedsLabels()
}
