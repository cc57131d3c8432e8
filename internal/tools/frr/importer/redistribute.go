package importer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// sources are segue's names for what FRR redistributes. The routes of the daemons that FRR goes on running reach segue
// through the kernel.
var sources = map[string]string{
	"connected": "connected", "static": "static", "isis": "isis", "ospf": "ospfv2", "ospf6": "ospfv3", "kernel": "kernel",
	"bgp": "kernel", "rip": "kernel", "ripng": "kernel", "babel": "kernel", "eigrp": "kernel", "nhrp": "kernel", "sharp": "kernel",
}

// policyProtocols are the names that a policy's condition has for those.
var policyProtocols = map[string]string{
	"connected": "direct", "static": "static", "isis": "isis", "ospfv2": "ospfv2", "ospfv3": "ospfv3", "kernel": "kernel",
}

// offer is a line that advertises the routes of one source, or the default route, in one family.
type offer struct {
	*conf.Line
	family inet.Family
	// These are as the model has them. Each is empty where its default will do.
	metric, metricType, level string
	filter                    *filter
}

// sourceOf returns the protocol of a "redistribute" line, with the number of its instance or table if it has one.
func sourceOf(line *conf.Line) string {
	if line.Command != "redistribute" {
		return ""
	}
	return fmt.Sprint(line.Name(), " ", sourceNumber(line))
}

func sourceNumber(line *conf.Line) uint32 { return line.BareNumber("metric", "metric-type") }

// selectsLike reports whether two offers take the same routes and give them the same metric.
func (o offer) selectsLike(other offer) bool {
	return o.After("route-map") == other.After("route-map") && o.filter == other.filter &&
		o.metric == other.metric && o.metricType == other.metricType && o.Has("always") == other.Has("always")
}

func (o offer) isFiltered() bool { return o.Has("route-map") || o.filter != nil }

// offerGroup is the offers that have one entry in segue: at most one for each family.
type offerGroup struct {
	source string
	offers []offer
	// instances is those of the source that are taken, or nil for all.
	instances []string
}

// add puts an offer in the group. A second one for a family can only add a level or an instance.
func (g *offerGroup) add(o offer) {
	at := slices.IndexFunc(g.offers, func(other offer) bool { return other.family == o.family })
	switch {
	case at < 0:
		g.offers = append(g.offers, o)
	case !o.selectsLike(g.offers[at]):
		remark := "segue has one setting for this and line %d, and they differ"
		o.Judge(conf.Unsupported, fmt.Sprintf(remark, g.offers[at].Position.Line))
	case o.level != g.offers[at].level:
		g.offers[at].level = bothLevels.String()
	}
}

// isUniform reports whether the families have the same attributes, so that the entry's own leaves can give them.
func (g *offerGroup) isUniform() bool {
	first, last := g.offers[0], g.offers[len(g.offers)-1]
	return first.metric == last.metric && first.level == last.level
}

func (g *offerGroup) needsPolicy() bool {
	return !g.isUniform() || slices.ContainsFunc(g.offers, offer.isFiltered)
}

// writeAttributes writes the leaves that a source and the default route both have.
func (g *offerGroup) writeAttributes(entry place) {
	first := g.offers[0]
	for _, leaf := range [][2]string{{"metric", first.metric}, {"metric-type", first.metricType}, {"level", first.level}} {
		if leaf[1] != "" && g.isUniform() {
			entry.set(leaf[0], leaf[1])
		}
	}
}

func (t *translation) redistribute(in *instance, offers, defaults []offer) {
	groups := t.groupOffers(in, offers)
	for _, g := range groups {
		entry := in.because(g.offers[0].Line).entry("redistribute/source", "protocol", g.source)
		g.writeAttributes(entry)
		for _, name := range g.instances {
			entry.add("instance", name)
		}
		if len(g.offers) == 1 && in.families == [2]bool{true, true} {
			entry.set("prefix-set", t.anyOf(g.offers[0].family))
		}
	}
	if slices.ContainsFunc(groups, (*offerGroup).needsPolicy) {
		in.add("apply-policy/export-policy", t.exportPolicy(in, "into-"+in.protocol, groups, false))
	}
	t.originateDefault(in, defaults)
}

func (t *translation) groupOffers(in *instance, offers []offer) (groups []*offerGroup) {
	for _, o := range offers {
		source := sources[o.Name()]
		switch {
		case source == "":
			o.Judge(conf.Unsupported, "segue has no such source of routes")
			continue
		case source == "kernel" && (o.Name() != "kernel" || needsFRR(t.top)):
			o.Judge(conf.Differs, "segue takes the routes of all other programs as one source, kernel: narrow that with a prefix list")
		}

		at := slices.IndexFunc(groups, func(g *offerGroup) bool { return g.source == source })
		if at < 0 {
			at = len(groups)
			groups = append(groups, &offerGroup{source: source})
		}
		groups[at].add(o)
		if number := sourceNumber(o.Line); number > 0 {
			groups[at].instances = append(groups[at].instances, ospfName(number, in.vrf))
		}
	}
	return groups
}

func (t *translation) originateDefault(in *instance, defaults []offer) {
	if len(defaults) == 0 {
		return
	}
	g := new(offerGroup)
	for _, o := range defaults {
		if o.Has("always") == defaults[0].Has("always") {
			g.add(o)
		} else {
			o.Judge(conf.Unsupported, "segue has one setting of always for all families and levels")
		}
	}

	entry := in.because(defaults[0].Line).at("redistribute/default-route")
	g.writeAttributes(entry)
	if defaults[0].Has("always") {
		entry.on("always")
	}
	hasOneOfTwo := len(g.offers) == 1 && in.families == [2]bool{true, true}
	if g.needsPolicy() || hasOneOfTwo {
		entry.add("apply-policy/export-policy", t.exportPolicy(in, "default-into-"+in.protocol, []*offerGroup{g}, hasOneOfTwo))
	}
}

var routeLevels = map[string]string{"level-1": "isis-level-1", "level-2": "isis-level-2", "level-all": "isis-level-1-2"}

// exportPolicy returns the name of the policy that judges all that some groups offer. In FRR each offer has its own route
// map, so this one tells them apart and calls those. With byFamily it checks the family of even a single offer.
func (t *translation) exportPolicy(in *instance, name string, groups []*offerGroup, byFamily bool) string {
	var statements []statement
	for _, g := range groups {
		for _, o := range g.offers {
			s := newStatement(cmp.Or(g.source, "default")+"-"+o.family.String(), o.Line)
			if len(groups) > 1 {
				s = s.when("source-protocol", policyProtocols[g.source])
			}
			if o.filter != nil {
				s = s.inSet(t.setOf(o.filter))
			} else if len(g.offers) > 1 || byFamily {
				s = s.inSet(t.anyOf(o.family))
			}

			if !g.isUniform() {
				attributes := s.named("-set").then("set-metric/metric", cmp.Or(o.metric, "0"))
				if o.level != "" {
					attributes = attributes.then("set-route-level/route-level", routeLevels[o.level])
				}
				statements = append(statements, attributes)
			}
			if o.Has("route-map") {
				policy := t.policyFor(o.Line, o.After("route-map"), mapUse{daemon: in.protocol, family: o.family})
				if len(s.leaves) == 0 {
					return policy // It is the only offer.
				}
				s = s.calling(policy)
			}
			statements = append(statements, s.accept())
		}
	}
	return t.define(name, statements)
}
