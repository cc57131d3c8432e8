package decode

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"time"
)

const (
	fragmentUnit = 8 // Offsets are given in units of this many bytes.
	maxPayload   = 65535

	// Past any of these limits, the oldest datagram is abandoned. The time is that of the capture's own clock.
	maxDatagrams     = 4096
	maxFragmentBytes = 32 << 20
	maxFragmentWait  = 2 * time.Minute
)

// The reasons to abandon a datagram.
const (
	fragmentsMissing = "some of its IP fragments are not in the capture"
	fragmentsDiffer  = "its IP fragments contradict each other"
	fragmentsTooMany = "too many other packets were in IP fragments at the same time"
)

// fragment is a part of the payload of an IPv4 or IPv6 datagram.
type fragment struct {
	ipHeader
	id     uint32
	offset int
	more   bool // It is clear in the fragment that ends the payload.
	data   []byte
}

func (f fragment) end() int { return f.offset + f.length }

// isPartOf reports whether the fragment could have been cut from a payload.
func (f fragment) isPartOf(payload []byte) bool {
	return f.end() <= len(payload) && f.more == (f.end() < len(payload)) && bytes.HasPrefix(payload[f.offset:], f.data)
}

// datagramKey is what the fragments of one datagram have in common. Each tunnel may have its own address space.
type datagramKey struct {
	from, to netip.Addr
	id       uint32
	tunnels  string
}

// datagram is a payload that is being put together, or lately was.
type datagram struct {
	key       datagramKey
	dissector dissector // as it was at the earliest fragment
	header    ipHeader
	data      []byte
	present   []bool // for each byte of data
	count     int    // of the bytes that are present
	hasEnd    bool   // whether the last fragment has come, so that data has its final length
	// repeats is the payload of the last datagram with this key, if all the fragments so far are copies of its.
	// A mirror port often shows every frame twice, and the copies that are left over are no sign of a loss.
	repeats []byte
	// isEcho is set if its first fragment is a copy of the one that completed the last datagram with this key.
	isEcho bool
	latest int // the offset of the fragment that came last
}

func (g *datagram) complete() bool { return g.hasEnd && g.count == len(g.data) }

// size returns the bytes of memory that the payload takes.
func (g *datagram) size() int { return cap(g.data) + cap(g.present) + cap(g.repeats) }

// start returns the payload up to the first byte that is missing.
func (g *datagram) start() []byte {
	if gap := slices.Index(g.present, false); gap >= 0 {
		return g.data[:gap]
	}
	return g.data
}

// agrees reports whether a fragment fits what is known of the payload: its length, and any bytes that they share.
func (g *datagram) agrees(f fragment) bool {
	if g.hasEnd && f.end() > len(g.data) || !f.more && f.end() < len(g.data) {
		return false
	}
	for i, b := range f.data {
		at := f.offset + i
		if at < len(g.data) && g.present[at] && g.data[at] != b {
			return false
		}
	}
	return true
}

// insert copies a fragment that agrees into the payload.
func (g *datagram) insert(f fragment) {
	if growth := f.end() - len(g.data); growth > 0 {
		g.data = append(g.data, make([]byte, growth)...)
		g.present = append(g.present, make([]bool, growth)...)
	}
	copy(g.data[f.offset:], f.data)
	for at := f.offset; at < f.offset+len(f.data); at++ {
		if !g.present[at] {
			g.present[at] = true
			g.count++
		}
	}

	g.latest = f.offset
	g.hasEnd = g.hasEnd || !f.more
	g.header.length = len(g.data)
	if f.offset == 0 { // In IPv6, only the first fragment need name the right protocol.
		g.header.next = f.next
	}
}

// reassembler puts IP fragments together, in bounded memory. They may come in any order and more than once, and may
// overlap. One that contradicts the others is taken to start a new datagram, whose sender has used the same
// identification again. The zero reassembler is ready to use.
type reassembler struct {
	byKey     map[datagramKey]*datagram
	byAge     []*datagram // the oldest first
	size      int         // the sum of their sizes
	abandoned []*datagram // incomplete, and still to be reported
}

// add takes a fragment that a dissector has found. It returns the datagram if that is now complete, and otherwise nil.
func (r *reassembler) add(f fragment, d *dissector) *datagram {
	g := r.datagramFor(f, d)
	r.size -= g.size()
	g.insert(f)
	r.size += g.size()
	if len(f.data) < f.length {
		g.dissector.incomplete = cmp.Or(g.dissector.incomplete, d.incomplete)
	}

	for len(r.byAge) > maxDatagrams || r.size > maxFragmentBytes {
		r.abandonOldest(fragmentsTooMany)
	}
	if !g.complete() {
		return nil
	}
	return g
}

// datagramFor returns the incomplete datagram that a fragment belongs to. It starts one if there is none.
func (r *reassembler) datagramFor(f fragment, d *dissector) *datagram {
	key := datagramKey{f.from, f.to, f.id, d.tunnels.String()}
	known := r.byKey[key]
	if known != nil && !known.complete() && r.continues(known, f) {
		return known
	}

	g := &datagram{key: key, dissector: *d, header: f.ipHeader}
	g.dissector.joined = true
	if known != nil && known.complete() && f.isPartOf(known.data) {
		g.repeats = known.data
		g.isEcho = f.offset == known.latest
	}
	if known != nil {
		r.abandon(known, fragmentsDiffer)
	}
	if r.byKey == nil {
		r.byKey = map[datagramKey]*datagram{}
	}
	r.byKey[key] = g
	r.byAge = append(r.byAge, g)
	r.size += g.size()
	return g
}

// continues reports whether a fragment belongs with those of an incomplete datagram that has its key.
func (r *reassembler) continues(g *datagram, f fragment) bool {
	if g.repeats != nil && !f.isPartOf(g.repeats) {
		if g.isEcho {
			return false // What it has is left over from the last datagram, and would spoil this one.
		}
		// This is a new datagram, which happens to share some bytes with the last.
		r.size -= cap(g.repeats)
		g.repeats = nil
	}
	return g.agrees(f)
}

// abandon forgets a datagram. If that loses anything, takeAbandoned will yield it, with the reason.
func (r *reassembler) abandon(g *datagram, reason string) {
	at := slices.Index(r.byAge, g)
	r.byAge = slices.Delete(r.byAge, at, at+1)
	delete(r.byKey, g.key)
	r.size -= g.size()

	if !g.complete() && g.repeats == nil {
		g.dissector.incomplete = cmp.Or(g.dissector.incomplete, reason)
		r.abandoned = append(r.abandoned, g)
	}
}

// abandonOldest abandons the oldest datagram, and reports whether there was one.
func (r *reassembler) abandonOldest(reason string) bool {
	if len(r.byAge) == 0 {
		return false
	}
	r.abandon(r.byAge[0], reason)
	return true
}

// expire abandons the datagrams that have waited too long.
func (r *reassembler) expire(now time.Time) {
	for len(r.byAge) > 0 && now.Sub(r.byAge[0].dissector.time) > maxFragmentWait {
		r.abandonOldest(fragmentsMissing)
	}
}

// takeAbandoned yields each abandoned datagram once, including those that are abandoned while it runs.
func (r *reassembler) takeAbandoned(yield func(*datagram) bool) {
	for len(r.abandoned) > 0 {
		g := r.abandoned[0]
		r.abandoned = slices.Delete(r.abandoned, 0, 1)
		if !yield(g) {
			return
		}
	}
}
