package iface

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf/inet"
)

// Choices is the addresses that a router has chosen to use. It is stored, so that a restart changes none of them.
// It is never changed once shared.
type Choices struct {
	// RouterIDs has the derived router ID of each family that has had one.
	RouterIDs []netip.Addr `json:"router_ids,omitempty"`
	// Interfaces has, by the name of a configured interface, its chosen address of each Purpose that has had one.
	Interfaces map[string][]netip.Addr `json:"interfaces,omitempty"`
	// Borrowers names the interfaces that go on borrowing an IPv4 address although they have gained one.
	Borrowers []string `json:"borrowers,omitempty"`
	// TunnelSource is the source of SRv6's outer headers. It is the zero address if none is needed, or there is none.
	TunnelSource netip.Addr `json:"tunnel_source,omitzero"`
}

// Equal reports whether two sets of choices are the same.
func (c Choices) Equal(other Choices) bool {
	return c.TunnelSource == other.TunnelSource &&
		slices.Equal(c.RouterIDs, other.RouterIDs) &&
		maps.EqualFunc(c.Interfaces, other.Interfaces, slices.Equal) &&
		slices.Equal(c.Borrowers, other.Borrowers)
}

// Purpose is what an address can be chosen for. An interface has one chosen address for each.
type Purpose string

// These are the purposes.
const (
	ForIPv4      Purpose = "ipv4"
	ForIPv6      Purpose = "ipv6"
	ForLinkLocal Purpose = "link-local" // of IPv6
	forNothing   Purpose = ""           // 127.0.0.1 and its kind
)

var (
	purposes         = []Purpose{ForIPv4, ForIPv6, ForLinkLocal}
	routerIDPurposes = [...]Purpose{inet.IPv4: ForIPv4, inet.IPv6: ForIPv6}
)

func purposeOf(addr netip.Addr) Purpose {
	switch {
	case addr.IsLoopback():
		return forNothing
	case addr.Is4():
		return ForIPv4
	case addr.IsLinkLocalUnicast():
		return ForLinkLocal
	}
	return ForIPv6
}

// addressFor returns the first of some addresses that serves a purpose, or the zero address.
func addressFor(purpose Purpose, addresses []netip.Addr) netip.Addr {
	for _, addr := range addresses {
		if addr.IsValid() && purposeOf(addr) == purpose {
			return addr
		}
	}
	return netip.Addr{}
}

// Choice is one chosen address, as the operator is told of it.
type Choice struct {
	// RouterID is set for a derived router ID, and clear for the address that Interface speaks from.
	RouterID  bool
	Interface string
	Purpose   Purpose
	Address   netip.Addr
	Reason    string
	// Others is the addresses that were passed over, the best first.
	Others []netip.Addr
}

// Intent is what the configuration says of the router's addresses.
type Intent struct {
	Interfaces []Config
	// RouterID is the zero address if none is configured for the whole router.
	RouterID netip.Addr
	// Tunnels is set if SRv6 needs a source address, and none is configured.
	Tunnels bool
	// SID reports whether an address has a Prefix-SID, and whether that is anycast.
	SID func(netip.Addr) (found, anycast bool)
}

// Chooser decides which of its addresses a router uses. An address that has been chosen stays so for as long as
// it exists, so that one which is added, for a service or by VRRP, disturbs nothing.
type Chooser struct {
	// Choices is the latest. The caller sets it to those of the last run, before the first call of Choose.
	Choices Choices
	// Unrecorded says that the last run did not record its choices, and so took the highest loopback address for
	// its router ID, and each interface's lowest address. The first call of Choose takes those over.
	Unrecorded bool

	// These are from the last call of Choose.
	hasChosen bool
	intent    Intent
	configs   map[string]*Config
}

// HasChosen reports whether Choose has had any interfaces to choose among.
func (c *Chooser) HasChosen() bool { return c.hasChosen }

// Choose returns a copy of the table, in which each interface's chosen address comes first among those of its
// Purpose, and the derived router IDs are marked. It also lists the choices. It is given the adjacent routers, to
// tell which addresses those depend on.
func (c *Chooser) Choose(table Table, intent Intent, neighbors []Neighbor) (ordered Table, choices []Choice) {
	if len(table) == 0 {
		return table, nil // The router is stopping, or cannot read its interfaces. Nothing is forgotten.
	}
	round := choosing{intent: intent, neighbors: neighbors, last: c.Choices, configs: map[string]*Config{}}
	round.starting = !c.hasChosen
	round.next.Interfaces = map[string][]netip.Addr{}
	for i := range intent.Interfaces {
		round.configs[intent.Interfaces[i].Name] = &intent.Interfaces[i]
	}
	if c.Unrecorded {
		round.last = unrecordedChoices(table)
	}

	ordered = slices.Clone(table)
	for i := range ordered {
		ordered[i].Addresses = slices.Clone(ordered[i].Addresses)
	}
	for _, family := range inet.Families {
		round.chooseRouterID(ordered, family)
	}
	named := make(map[string]*Interface, len(ordered))
	var loopbacks Table
	for i := range ordered {
		named[ordered[i].Name] = &ordered[i]
		if ordered[i].Loopback {
			loopbacks = append(loopbacks, ordered[i])
		}
	}
	for _, config := range intent.Interfaces {
		if link := named[config.Name]; link != nil {
			round.chooseOn(link, loopbacks)
		}
	}
	slices.Sort(round.next.Borrowers)
	if intent.Tunnels {
		round.chooseTunnelSource(ordered)
	}

	c.Choices = round.next
	c.intent = intent
	c.configs = round.configs
	c.Unrecorded = false
	c.hasChosen = true
	return ordered, round.choices
}

// ChooseOn is Choose for a change to one interface that is no loopback, with the same intent as the last time. It
// is given the loopbacks that Choose returned. It reports whether c.Choices is new.
func (c *Chooser) ChooseOn(
	change Change, loopbacks Table, neighbors func() []Neighbor,
) (ordered Change, choices []Choice, isNew bool) {
	name := change.Name
	if c.configs[name] == nil {
		return change, nil, false
	}
	round := choosing{intent: c.intent, configs: c.configs, neighbors: neighbors(), last: c.Choices}
	round.next.Interfaces = map[string][]netip.Addr{}
	if change.Link != nil {
		change.Link = new(*change.Link)
		round.chooseOn(change.Link, loopbacks)
	}

	chosen, borrows := round.next.Interfaces[name], len(round.next.Borrowers) > 0
	isNew = !slices.Equal(chosen, c.Choices.Interfaces[name]) || borrows != slices.Contains(c.Choices.Borrowers, name)
	if isNew {
		c.Choices = c.Choices.with(name, chosen, borrows)
	}
	return change, round.choices, isNew
}

// with returns a copy that has other choices for one interface.
func (c Choices) with(name string, chosen []netip.Addr, borrows bool) Choices {
	c.Interfaces = maps.Clone(c.Interfaces)
	c.Interfaces[name] = chosen
	if len(chosen) == 0 {
		delete(c.Interfaces, name)
	}
	c.Borrowers = slices.DeleteFunc(slices.Clone(c.Borrowers), func(other string) bool { return other == name })
	if borrows {
		c.Borrowers = append(c.Borrowers, name)
		slices.Sort(c.Borrowers)
	}
	return c
}

// unrecordedChoices returns what a segue that did not record its choices was using. A secondary address is left out,
// because it was the lowest only by accident.
func unrecordedChoices(table Table) Choices {
	choices := Choices{Interfaces: map[string][]netip.Addr{}}
	for _, family := range inet.Families {
		choices.RouterIDs = append(choices.RouterIDs, table.highestLoopbackAddress(family))
	}
	for _, link := range table {
		var addresses []netip.Addr
		for _, a := range link.Addresses {
			if a.Flags&Secondary == 0 {
				addresses = append(addresses, a.IP)
			}
		}
		slices.SortFunc(addresses, netip.Addr.Compare)
		choices.Interfaces[link.Name] = addresses
	}
	return choices
}

// choosing is the state of one call of Choose.
type choosing struct {
	intent     Intent
	configs    map[string]*Config // by the name of the interface
	neighbors  []Neighbor
	starting   bool // no adjacency has had the time to come back
	last, next Choices
	choices    []Choice
}

// chooseRouterID marks one address of a loopback as the router ID of a family. While there is none to choose, the
// last is remembered.
func (c *choosing) chooseRouterID(table Table, family inet.Family) {
	purpose := routerIDPurposes[family]
	var candidates []candidate
	for i := range table {
		if link := &table[i]; link.Loopback && link.Up {
			candidates = append(candidates, c.candidatesOn(link, purpose)...)
		}
	}
	candidates = slices.DeleteFunc(candidates, func(a candidate) bool { return !Routable(a.Subnet) })

	id := addressFor(purpose, c.last.RouterIDs)
	if len(candidates) > 0 {
		choice := pick(candidates, id)
		choice.RouterID = true
		c.choices = append(c.choices, choice)
		id = choice.Address
		candidates[0].link.Addresses[candidates[0].position].Flags |= RouterID
	}
	if id.IsValid() {
		c.next.RouterIDs = append(c.next.RouterIDs, id)
	}
}

// chooseOn orders the addresses of a configured interface. The router IDs must have been chosen. While the interface
// has no address for a purpose, as when it is down, the last is remembered.
func (c *choosing) chooseOn(link *Interface, loopbacks Table) {
	ordered := make([]Address, 0, len(link.Addresses))
	for _, purpose := range purposes {
		chosen := addressFor(purpose, c.last.Interfaces[link.Name])
		awaited := c.awaited(link, purpose, chosen)
		if awaited.IsValid() && purpose == ForLinkLocal {
			// No hello is to go out from another address, which may be shared with the neighbour.
			c.next.Interfaces[link.Name] = append(c.next.Interfaces[link.Name], awaited)
			continue
		}
		if candidates := c.candidatesOn(link, purpose); len(candidates) > 0 {
			choice := pick(candidates, c.incumbent(candidates, chosen))
			chosen = choice.Address
			if borrowed := c.stillBorrowed(candidates, loopbacks); borrowed.IsValid() {
				link.Borrows = true
				c.next.Borrowers = append(c.next.Borrowers, link.Name)
				choice.Others = slices.Insert(choice.Others, 0, choice.Address)
				choice.Address = borrowed
				choice.Reason = "the link was already in use unnumbered"
			}
			c.choices = append(c.choices, choice)
			for _, a := range candidates {
				ordered = append(ordered, a.Address)
			}
		}
		chosen = cmp.Or(awaited, chosen)
		if chosen.IsValid() {
			c.next.Interfaces[link.Name] = append(c.next.Interfaces[link.Name], chosen)
		}
	}

	for _, a := range link.Addresses {
		if purposeOf(a.IP) == forNothing {
			ordered = append(ordered, a)
		}
	}
	link.Addresses = ordered
}

// awaited returns the tentative address that would be chosen if it were ready, or the zero address. When a link comes
// up, a shared address that skips duplicate address detection is there a second or two before the router's own.
func (c *choosing) awaited(link *Interface, purpose Purpose, last netip.Addr) netip.Addr {
	if len(link.Tentative) == 0 {
		return netip.Addr{}
	}
	ready := *link
	ready.Addresses = slices.Concat(link.Addresses, link.Tentative)
	candidates := c.candidatesOn(&ready, purpose)
	if len(candidates) == 0 {
		return netip.Addr{}
	}
	if best := pick(candidates, c.incumbent(candidates, last)).Address; !link.HasAddress(best) {
		return best
	}
	return netip.Addr{}
}

// incumbent returns the address that an interface is to keep, given its last choice, or the zero address.
//
// A loopback follows the router ID. An address that neighbours can hardly use was taken for want of a better one,
// as happens while a host boots. So it is kept only while an adjacency depends on it.
func (c *choosing) incumbent(candidates []candidate, last netip.Addr) netip.Addr {
	for _, a := range candidates {
		if a.Flags&RouterID != 0 {
			return a.IP
		}
	}
	for _, a := range candidates {
		if a.IP == last && a.isMakeshift() && hasSoundAddress(candidates) && !c.speaksFrom(a.link, last) {
			return netip.Addr{}
		}
	}
	return last
}

// stillBorrowed returns the address with which an unnumbered link goes on although it has gained IPv4 addresses, or the
// zero address. It goes on while an adjacency depends on the borrowed address, and after that until it has a subnet.
func (c *choosing) stillBorrowed(candidates []candidate, loopbacks Table) netip.Addr {
	link := candidates[0].link
	if !candidates[0].IP.Is4() {
		return netip.Addr{}
	}
	for _, n := range c.neighbors {
		if link.Up && n.Index == link.Index && n.Local.Is4() && !link.HasAddress(n.Local) && loopbacks.loopbackHas(n.Local) {
			return n.Local
		}
	}
	if slices.Contains(c.last.Borrowers, link.Name) && (c.starting || !hasSoundAddress(candidates)) {
		return loopbacks.UnnumberedAddress(c.intent.RouterID)
	}
	return netip.Addr{}
}

// speaksFrom reports whether an adjacency on a link has this address at our end.
func (c *choosing) speaksFrom(link *Interface, addr netip.Addr) bool {
	return slices.ContainsFunc(c.neighbors, func(n Neighbor) bool { return n.Index == link.Index && n.Local == addr })
}
