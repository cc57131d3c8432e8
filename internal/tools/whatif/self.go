package whatif

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// unlimitedDepth is for a router that advertises no maximum SID depth.
const unlimitedDepth = 255

// step is a way across a link.
type step struct{ from, to *End }

// hop is an adjacency. A virtual link's has no step.
type hop struct {
	spf.Hop
	step
	link int // the index in its part's links
}

// addSelves works out what each router knows without its database: its own prefixes, adjacencies and SIDs.
func (n *Network) addSelves() {
	natives := map[*replay.Area]map[netip.Prefix]int{}
	for _, area := range n.archive.Areas() {
		natives[area] = map[netip.Prefix]int{}
		for _, member := range area.Members {
			for _, p := range member.Prefixes {
				if !p.Readvertised {
					natives[area][p.Prefix]++
				}
			}
		}
	}
	model := n.modelProtection()
	for _, r := range n.Routers {
		r.hidden = !r.isBorder() && slices.ContainsFunc(r.parts, func(p *part) bool { return p.Border })
		for _, p := range r.parts {
			p.findConnected(natives)
			n.addHops(p, model)
			p.addInterfaces()
		}
		r.addSR()
		n.addSRv6(r)
	}
	n.noteRouters("These lead to areas or levels that the database lacks, so paths are followed only as far as them, and what they pass on is taken as fixed: %s.", func(r *Router) bool { return r.hidden })
}

func (p *part) advertises(prefix netip.Prefix, match func(spf.Prefix) bool) bool {
	return slices.ContainsFunc(p.Prefixes, func(own spf.Prefix) bool { return own.Prefix == prefix && match(own) })
}

// findConnected takes what the router advertises, less what it only passes on from its other areas.
func (p *part) findConnected(natives map[*replay.Area]map[netip.Prefix]int) {
	r := p.router
	for _, prefix := range slices.Concat(p.Prefixes, p.Externals) {
		if slices.ContainsFunc(r.parts, func(from *part) bool { return p.passesOn(prefix, from, natives[from.area][prefix.Prefix] > 0) }) {
			continue
		}
		if prefix.Origin != nil && prefix.Origin.Locator != nil && !prefix.Readvertised {
			prefix.Discard = true
		} else if prefix.Readvertised && !prefix.External {
			// It is a summary, or else from an area that is not known.
			prefix.Discard = slices.ContainsFunc(r.parts, func(from *part) bool { return from != p && summarizes(prefix.Prefix, natives[from.area]) })
			r.hidden = r.hidden || !prefix.Discard
		}
		p.connected = append(p.connected, prefix)
	}
}

func summarizes[V any](summary netip.Prefix, prefixes map[netip.Prefix]V) bool {
	for prefix := range prefixes {
		if within(prefix, summary) {
			return true
		}
	}
	return false
}

func within(prefix, summary netip.Prefix) bool {
	return summary.Bits() < prefix.Bits() && summary.Contains(prefix.Addr())
}

// passesOn reports whether another of the router's areas accounts for an advertisement. Not every IS-IS router marks those that it passes up.
func (p *part) passesOn(prefix spf.Prefix, from *part, nativeThere bool) bool {
	ownThere := func() bool { return from.advertises(prefix.Prefix, func(spf.Prefix) bool { return true }) }
	switch {
	case from.area.ID.Number == p.area.ID.Number:
		return false
	case !prefix.Readvertised:
		return p.area.Layered && p.area.Backbone && nativeThere && !ownThere()
	}
	return nativeThere || from.area.Backbone && !ownThere()
}

func (n *Network) addHops(p *part, model spf.Protection) {
	for _, end := range p.router.ends {
		for _, own := range end.listings {
			for _, far := range end.Link.Ends {
				if own.part == p && far != end && slices.ContainsFunc(far.listings, func(l listing) bool { return l.area == p.area }) {
					p.addHop(own, step{end, far}, n.protection(own, far, model))
				}
			}
		}
	}
	for i, link := range p.Links {
		if p.Details[i].Virtual {
			p.hops = append(p.hops, hop{Hop: spf.Hop{Neighbor: link.To, Via: link.To, Metric: link.Metric}, link: i})
		}
	}
}

func (p *part) addHop(own listing, s step, protection spf.Protection) {
	link := own.link()
	h := spf.Hop{Neighbor: s.to.Router.key, Via: link.To, Metric: link.Metric, SRLGs: link.SRLGs(), Protection: protection}
	for _, family := range inet.Families {
		if p.Families[family] && s.to.Router.routes(family) {
			h.Exits[family] = s.exit(family)
		}
	}
	for _, sid := range link.AdjSIDs {
		sid.Protected = protection.Enabled()
		if sid.Neighbor == h.Neighbor {
			h.AdjSIDs = append(h.AdjSIDs, sid)
		}
	}
	p.hops = append(p.hops, hop{h, s, own.index})
}

func (r *Router) routes(family inet.Family) bool {
	return slices.ContainsFunc(r.parts, func(p *part) bool { return p.Families[family] })
}

// exit names a step as the tables do. A gateway that is not advertised is made up, as only its being distinct matters.
func (s step) exit(family inet.Family) *inet.Exit {
	exit := &inet.Exit{Interface: s.from.Link.Name, Index: s.from.number}
	if at := slices.IndexFunc(s.to.addresses, netip.Addr.Is4); at >= 0 && family == inet.IPv4 {
		exit.Gateway = s.to.addresses[at]
	} else {
		exit.Gateway = netip.AddrFrom16([16]byte{0xfe, 0x80, 13: byte(s.to.index >> 16), byte(s.to.index >> 8), byte(s.to.index)})
	}
	return exit
}

// stepBy is the inverse of exit. It fails for a next hop that is no router of ours.
func (r *Router) stepBy(exit *inet.Exit, neighbor spf.Key) (step, bool) {
	if exit.Index > 0 && exit.Index <= len(r.ends) {
		from := r.ends[exit.Index-1]
		for _, to := range from.Link.Ends {
			if to != from && (to.Router.key == neighbor || slices.Contains(to.addresses, exit.Gateway)) {
				return step{from, to}, true
			}
		}
	}
	return step{}, false
}

// addInterfaces gives each subnet one, for the forwarding addresses of external routes.
func (p *part) addInterfaces() {
	for _, prefix := range p.connected {
		if prefix.Readvertised || prefix.External {
			continue
		}
		i := iface.Interface{Loopback: prefix.Prefix.IsSingleIP(), Addresses: []iface.Address{{Subnet: prefix.Prefix}}}
		for _, end := range p.router.ends {
			if slices.Contains(end.Link.subnets, prefix.Prefix) {
				i.Name = end.Link.Name
				i.Index = end.number
				i.Addresses[0].IP = cmp.Or(end.addresses...)
			}
		}
		p.interfaces = append(p.interfaces, i)
	}
}

func (r *Router) addSR() {
	for _, p := range r.parts {
		if p.SR == nil {
			continue
		}
		if r.sr == nil {
			r.sr = &srmpls.Config{SRGB: p.SR.SRGB, SRLB: p.SR.SRLB, MaxDepth: *cmp.Or(p.Depth, new(uint8(unlimitedDepth)))}
		}
		for _, m := range p.Mappings {
			if !m.Readvertised && !slices.Contains(r.sr.Advertised, m) {
				r.sr.Advertised = append(r.sr.Advertised, m)
				r.sr.Preference = &m.Preference
			}
		}
	}
}

func (n *Network) addSRv6(r *Router) {
	local := &srv6.Local{Config: &srv6.Config{}}
	add := func(sid spf.SRv6SID, adjacency srv6.Adjacency) {
		// One of unknown or unusual structure matches itself alone.
		if t := sid.Structure; t.Block == 0 || t.Block%8 != 0 || int(t.Block)+int(t.Node)+max(int(t.Function), srv6.FunctionBits) > 128 {
			sid.Structure = endpoint.Structure{Block: 64, Node: 48, Function: srv6.FunctionBits}
		}
		if own := (srv6.SID{SRv6SID: sid, Adjacency: adjacency}); !slices.Contains(local.SIDs, own) {
			local.SIDs = append(local.SIDs, own)
		}
	}
	for _, p := range r.parts {
		if p.SRv6 == nil {
			continue
		}
		r.srv6 = local
		for _, prefix := range p.connected {
			for i := 0; prefix.Discard && prefix.Origin != nil && prefix.Origin.Locator != nil && i < len(prefix.Origin.Locator.SIDs); i++ {
				add(prefix.Origin.Locator.SIDs[i], srv6.Adjacency{})
			}
		}
		for _, h := range p.hops {
			for _, sid := range p.SRv6.EndX {
				if int(sid.Link) == h.link && sid.Neighbor == h.Neighbor && h.Exits[inet.IPv6] != nil {
					add(sid.SRv6SID, srv6.Adjacency{Exit: *h.Exits[inet.IPv6], Neighbor: h.Neighbor})
					local.TILFA = local.TILFA || p.Details[h.link].BackupSRv6
				}
			}
		}
	}
	local.TILFA = n.Protection != NoProtection && (local.TILFA || n.Protection == LinkProtection || n.Protection == NodeProtection)
}
