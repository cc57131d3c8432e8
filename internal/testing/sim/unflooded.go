package sim

// StopFlooding lets adjacencies come up, but keeps routers from flooding. Each router then describes itself, and
// hears little of the others. That is enough to collect the database of one area of IS-IS or OSPF, and takes time
// in proportion to the number of links alone. It takes over the Tap.
func (n *Network) StopFlooding() {
	updates := newUpdateFilter(n)
	n.Tap = func(from *Port, frame []byte) {
		if hello, isISIS := isISISHello(frame); isISIS {
			from.Mute = !hello
		} else if from.Link != nil {
			from.Mute = updates.drops(from, frame)
		}

		// The Tap is called before a frame is sent, so muting the port for this moment drops it.
		if from.Mute {
			n.after(0, func() { from.Mute = false })
		}
	}
}
