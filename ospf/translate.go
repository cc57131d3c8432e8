package ospf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// stabilityInterval is how long a translator goes on after another is elected (RFC 3101 3.1).
const stabilityInterval = 40 * time.Second

// elected follows RFC 3101 3.1.
func (d *Decider) elected(m *model) bool {
	for key, s := range m.special {
		id := packet.ID(key.ID)
		if !m.AlwaysTranslate && m.has(key, packet.AreaBorder) && (id > d.job.id || s.flags&packet.NSSATranslator != 0) && len(d.pathsToBoundary(id)) > 0 {
			return false
		}
	}
	return m.Type == NSSA
}

func (in *Instance) updateTranslators() {
	for _, a := range in.areas {
		derived := in.derived.areas[a.ID]
		role := a.translator
		switch elected := derived != nil && derived.elected; {
		case elected && a.AlwaysTranslate:
			role = configuredTranslator
			a.translateUntil = time.Time{}
		case elected:
			role = electedTranslator
			a.translateUntil = time.Time{}
		case clock.Due(a.translateUntil, in.now):
			role = noTranslator
			a.translateUntil = time.Time{}
		case role != noTranslator && a.translateUntil.IsZero():
			a.translateUntil = in.now.Add(stabilityInterval)
		}
		if role != a.translator {
			a.translator = role
			a.handovers++
			in.notify(nil, TranslatorChange{a.ID, role})
		}
		in.originateAt = clock.Earliest(in.originateAt, a.translateUntil)
	}
}

// translate returns the AS-external routes for those of an NSSA's that we use (RFC 3101 3.2).
func (d *Decider) translate(m *model, offers []offer) (routes []route) {
	members := map[*Range][]offer{}
	for _, o := range offers {
		used := d.Network.Route(o.Prefix.Prefix)
		if used == nil || !used.Reachable() || used.Best.Area != m.topology || used.Best.Rank != o.rank || used.Best.IsRoot() {
			continue
		}
		// Ours come first among the routes that we advertise for one prefix.
		o.Rank = 1
		o.propagate = false
		o.SIDs = passedOn(o.SIDs)
		o.distance = used.Metric
		if hiding := m.rangeFor(hostPrefix(o.forwarding), false); hiding != nil && !hiding.Advertise {
			// Nobody outside could reach the forwarding address, so the traffic comes to us.
			o.forwarding = (netip.Addr{})
			if !o.type2 {
				o.Metric = min(o.distance, lastResort)
			}
		}
		if r := m.rangeFor(o.Prefix.Prefix, true); r == nil {
			routes = append(routes, o.route)
		} else if r.Advertise {
			members[r] = append(members[r], o)
		}
	}
	for r, within := range members {
		routes = append(routes, aggregate(r, within))
	}
	return distinct(routes)
}

// placeAggregates keeps traffic for the unused parts of an external range from looping.
func (d *Decider) placeAggregates(o *outside, m *model) {
	offers := o.translatable[m]
	for i := 0; i < len(m.Ranges) && d.job.border; i++ {
		r := &m.Ranges[i]
		used := slices.ContainsFunc(offers, func(o offer) bool { return m.rangeFor(o.Prefix.Prefix, true) == r })
		exact := slices.ContainsFunc(offers, func(o offer) bool { return o.Prefix.Prefix == r.Prefix })
		if route := d.Network.Route(r.Prefix); route != nil && !exact {
			_, exact = d.native(route)
		}
		if used && !exact && r.Advertise && d.elected(m) {
			o.add(m, Key(d.job.id), spf.Prefix{Prefix: r.Prefix, Rank: external2.Rank(), Discard: true})
		}
	}
}

// aggregate follows RFC 3101 3.2 (3).
func aggregate(r *Range, within []offer) route {
	whole := route{Prefix: spf.Prefix{Prefix: r.Prefix, Rank: 1, External: true}}
	alone := true
	var type1, type2 uint32
	for _, o := range within {
		alone = alone && o.Prefix.Prefix == r.Prefix
		if o.type2 {
			whole.type2, type2 = true, max(type2, o.Metric+1)
		}
		type1 = max(type1, o.distance)
	}
	switch {
	case alone:
		return within[0].route
	case r.Cost != nil:
		whole.Metric = *r.Cost
	case whole.type2:
		whole.Metric = min(type2, packet.LSInfinity-1)
	default:
		whole.Metric = min(type1, packet.LSInfinity-1)
	}
	return whole
}
