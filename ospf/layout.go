package ospf

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
)

// layout collects the LSAs that we want in one scope, and gives them their IDs.
type layout struct {
	format   packet.Format
	router   packet.ID
	reach    packet.Scope
	options  packet.Options
	extended bool // RFC 8362's full mode
	sr       bool
	lsas     map[packet.Key]packet.LSA
}

func (in *Instance) newLayout(a *area, reach packet.Scope) *layout {
	return &layout{in.config.Format, in.id, reach, in.options(a), a.ExtendedLSAs, a.SR, map[packet.Key]packet.LSA{}}
}

func (l *layout) key(form packet.Form, id packet.ID) packet.Key {
	return l.format.Key(form, l.reach, id, l.router)
}

// main is the form of a kind that routes are computed from.
func (l *layout) main(kind packet.Kind) packet.Form {
	return packet.Form{Kind: kind, Extended: l.extended}
}

// sparse reports whether SIDs need extended LSAs of their own, beside the fixed ones (RFC 8362 6.2).
func (l *layout) sparse() bool { return l.format.Version == packet.V3 && !l.extended }

func (l *layout) add(form packet.Form, id packet.ID, body packet.Body) {
	l.addWith(l.options&packet.OptionExternal, form, id, body)
}

func (l *layout) addWith(options packet.Options, form packet.Form, id packet.ID, body packet.Body) {
	lsa := packet.LSA{Header: packet.Header{Key: l.key(form, id)}}
	if l.format.Opaque(lsa.Type) {
		options |= packet.OptionOpaque
	}
	if l.format.Version == packet.V2 {
		lsa.Options = uint8(options)
	}
	lsa.Data = l.format.EncodeBody(lsa.Key, body)
	l.lsas[lsa.Key] = lsa
}

func (l *layout) taken(form packet.Form, id packet.ID) bool {
	_, taken := l.lsas[l.key(form, id)]
	return taken
}

func hash(name string) packet.ID {
	h := fnv.New32a()
	_, _ = fmt.Fprint(h, name)
	return packet.ID(h.Sum32())
}

// idFor returns a free ID for the LSA of some subject. It comes from a hash, so that
// the LSA keeps its ID while others come and go, and after a restart.
func (l *layout) idFor(form packet.Form, subject string) packet.ID {
	for id := hash(subject); ; id++ {
		if opaque := id & 0xffffff; opaque != 0 && !l.taken(form, opaque) {
			return opaque
		}
	}
}

// addressFor returns a free ID for an OSPFv2 prefix, with host bits set if need be (appendix E).
func (l *layout) addressFor(form packet.Form, prefix netip.Prefix) (id packet.ID, ok bool) {
	network := packet.IDFrom(prefix.Addr())
	if !l.taken(form, network) {
		return network, true
	}
	for id = network | ^packet.Mask(prefix); id > network; id-- {
		if !l.taken(form, id) {
			return id, true
		}
	}
	return 0, false
}

// sortForIDs puts host routes first, as they have no other ID to take, and then the shorter prefixes.
func sortForIDs(routes []route) {
	slices.SortStableFunc(routes, func(a, b route) int {
		p := a.Prefix.Prefix
		q := b.Prefix.Prefix
		return cmp.Or(cmp.Compare((p.Bits()+1)%33, (q.Bits()+1)%33), p.Compare(q))
	})
}
