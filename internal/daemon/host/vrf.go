package host

// nameVRF sets the VRF of a link that is enslaved to one, given the links by index. The kernel names only the index
// of the VRF's device. It reports false if that device is not among them.
func (l *link) nameVRF(links map[int]*link) (found bool) {
	if !l.enslaved {
		return true
	}
	device := links[l.master]
	if device == nil || !device.IsVRF() {
		return false
	}
	l.VRF = device.Name
	return true
}

// nameVRFs does so for all the links of the host.
func nameVRFs(links []*link) {
	devices := map[int]*link{}
	for _, l := range links {
		if l.IsVRF() {
			devices[l.Index] = l
		}
	}
	for _, l := range links {
		l.nameVRF(devices) // A device that the dump has missed is announced, and then all is read again.
	}
}

// renamesVRF reports whether a change gives the members of a VRF another name for it, of which they announce nothing.
// Either state of the link may be nil.
func renamesVRF(before, now *link) bool {
	return now != nil && now.IsVRF() && (before == nil || before.Name != now.Name)
}
