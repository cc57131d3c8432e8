package ospf

import (
	"cmp"
	"hash/fnv"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

const (
	// opaqueIDMask is the part of an opaque LSA's Link State ID that its originator chooses (RFC 5250 3).
	opaqueIDMask = 0xffffff
	// hostMask is the network mask of an IPv4 host route.
	hostMask = ^packet.ID(0)
)

// layout collects the LSAs that one router should have in one scope. It encodes them and gives them their Link
// State IDs; their sequence numbers and checksums are left to originateLSA.
type layout struct {
	format  packet.Format
	router  packet.ID
	scope   packet.Scope
	options packet.Options
	// extended selects RFC 8362's full mode, in which extended LSAs replace the fixed ones of RFC 5340.
	extended bool
	sr       bool // SIDs are advertised
	// algorithms is the Flexible Algorithms that we take part in within the area.
	algorithms   []spf.Algorithm
	providerEdge ospfdata.ProviderEdge
	lsas         map[packet.Key]packet.LSA
	// contested is the keys that an LSA has had to pass over, because another had them.
	contested map[packet.Key]bool
	// withoutID is the prefixes that are left out because others have every Link State ID that they could have.
	withoutID []netip.Prefix
}

// newLayout returns an empty layout with an area's settings.
func (in *instance) newLayout(a *area, scope packet.Scope) *layout {
	return &layout{
		format:       in.config.Format,
		router:       in.id,
		scope:        scope,
		options:      in.areaOptions(a),
		extended:     a.ExtendedLSAs,
		sr:           a.SR,
		algorithms:   in.derived.algorithms[a.ID],
		providerEdge: in.config.ProviderEdge,
		lsas:         map[packet.Key]packet.LSA{},
		contested:    map[packet.Key]bool{},
	}
}

func (l *layout) key(form packet.Form, id packet.ID) packet.Key {
	return l.format.Key(form, l.scope, id, l.router)
}

// routingForm returns the form of a kind of LSA, fixed or extended, that routes are computed from.
func (l *layout) routingForm(kind packet.Kind) packet.Form {
	return packet.Form{Kind: kind, Extended: l.extended}
}

// sparse reports whether SIDs need extended LSAs of their own, beside the fixed ones (RFC 8362 6.2).
func (l *layout) sparse() bool { return l.format.Version == packet.V3 && !l.extended }

// add adds an LSA, with the area's E-bit in its header if it is OSPFv2's.
func (l *layout) add(form packet.Form, id packet.ID, body packet.Body) {
	l.addWithOptions(form, id, body, 0)
}

// addWithOptions is add, with more bits for the Options field that OSPFv2 has in an LSA's header.
func (l *layout) addWithOptions(form packet.Form, id packet.ID, body packet.Body, options packet.Options) {
	lsa := packet.LSA{Header: packet.Header{Key: l.key(form, id)}}
	options |= l.options & packet.OptionExternal
	if l.format.Opaque(lsa.Type) {
		options |= packet.OptionOpaque
	}
	if l.format.Version == packet.V2 {
		lsa.Options = uint8(options)
	}
	lsa.Data = l.format.EncodeBody(lsa.Key, body)
	l.lsas[lsa.Key] = lsa
}

// bodyWith returns the body of an LSA that has nothing but TLVs.
func bodyWith(tlvs ...packet.TLV) packet.Body { return packet.Body{TLVs: tlvs} }

// isTaken is asked for an LSA that would like an ID.
func (l *layout) isTaken(form packet.Form, id packet.ID) bool {
	_, taken := l.lsas[l.key(form, id)]
	if taken {
		l.contested[l.key(form, id)] = true
	}
	return taken
}

// hashedID returns a free Link State ID for the LSA about some subject, such as a prefix or an interface. It comes
// from a hash of the subject, so that the LSA keeps its ID while others come and go, and after a restart.
func (l *layout) hashedID(form packet.Form, subject string) packet.ID {
	for candidate := hash(subject); ; candidate++ {
		if id := candidate & opaqueIDMask; id != 0 && !l.isTaken(form, id) {
			return id
		}
	}
}

func hash(text string) packet.ID {
	h := fnv.New32a()
	_, _ = h.Write([]byte(text)) // A hash never fails to write.
	return packet.ID(h.Sum32())
}

// addressIDs gives OSPFv2 LSAs of one form their Link State IDs, each of which must be an address in the LSA's prefix.
type addressIDs struct {
	layout  *layout
	form    packet.Form
	holders map[packet.ID]netip.Prefix
}

// assignAddressIDs returns the Link State ID of each route, in the order of sortForIDs, that can have one. If there is a
// way to give all of them one, it finds it.
func (l *layout) assignAddressIDs(form packet.Form, routes []route) map[netip.Prefix]packet.ID {
	a := addressIDs{layout: l, form: form, holders: make(map[packet.ID]netip.Prefix, len(routes))}
	for i := range routes {
		a.assign(routes[i].destination())
	}
	ids := make(map[netip.Prefix]packet.ID, len(a.holders))
	for id, prefix := range a.holders {
		ids[prefix] = id
	}
	return ids
}

// assign gives a prefix its network address or, if another prefix has that, an address with host bits set (RFC 2328
// appendix E). It reports whether it has found one.
//
// The appendix does not provide for a prefix whose addresses are all taken. The shortest prefix that holds one of them
// then has to move. It has every choice that the other holders have, so if it cannot move, none can.
func (a addressIDs) assign(prefix netip.Prefix) bool {
	network := packet.IDFrom(prefix.Addr())
	hostBits := uint64(^packet.Mask(prefix))
	shortest := prefix
	var idOfShortest packet.ID

	for tried := range hostBits + 1 {
		id := network | packet.ID(-tried&hostBits) // The network address, and then from the highest address down.
		holder, held := a.holders[id]
		if !held && !a.layout.isTaken(a.form, id) {
			a.holders[id] = prefix
			return true
		}
		a.layout.contested[a.layout.key(a.form, id)] = true
		if held && holder.Bits() < shortest.Bits() {
			shortest = holder
			idOfShortest = id
		}
	}

	if shortest == prefix || !a.assign(shortest) {
		return false
	}
	a.holders[idOfShortest] = prefix
	return true
}

// sortForIDs puts routes in the order in which they choose their Link State IDs. IPv4 host routes go first, because
// they have only one to choose from, and then the shorter prefixes. For OSPFv3 any fixed order will do.
func sortForIDs(routes []route) {
	const ipv4Lengths = 33
	turn := func(p netip.Prefix) int { return (p.Bits() + 1) % ipv4Lengths } // 0 for /32, 1 for /0, 2 for /1...
	slices.SortStableFunc(routes, func(a, b route) int {
		return cmp.Or(cmp.Compare(turn(a.destination()), turn(b.destination())), a.destination().Compare(b.destination()))
	})
}
