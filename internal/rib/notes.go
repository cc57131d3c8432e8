package rib

// The FIB's notes on routes that suffer from a kernel without MPLS.
const (
	NoteNoLabelTable = "not in the kernel: it has no MPLS"
	NoteUnlabelled   = "installed unlabelled: the kernel has no MPLS"
	NoteNoRepair     = "its repair cannot be used: the kernel has no MPLS"
)

// KernelMPLS is whether a kernel has label entries, and label encapsulation.
type KernelMPLS struct{ switching, pushing bool }

// MPLSIn reads from the FIB's notes what the kernel can do.
func MPLSIn(notes map[Destination]string) KernelMPLS {
	k := KernelMPLS{switching: true, pushing: true}
	for _, note := range notes {
		switch note {
		case NoteNoLabelTable:
			return KernelMPLS{}
		case NoteUnlabelled, NoteNoRepair:
			k.pushing = false
		}
	}
	return k
}

// Supports reports whether the kernel can use one of a route's repairs.
func (k KernelMPLS) Supports(route *Route, repair Repair) bool {
	if route.IsLabel() {
		return k.switching
	}
	return k.pushing || !repair.NeedsLabels()
}
