package importer

import (
	"cmp"
	"fmt"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

// ospfVersion is what tells ospfd's configuration from ospf6d's.
type ospfVersion struct {
	word     string // FRR's name for it, which its commands have
	protocol string // segue's
	family   inet.Family
}

var (
	ospfV2 = ospfVersion{"ospf", "ospfv2", inet.IPv4}
	ospfV3 = ospfVersion{"ospf6", "ospfv3", inet.IPv6}
)

// ospfInstance is a "router ospf" or "router ospf6" block.
type ospfInstance struct {
	instance
	ospfVersion ospfVersion
	*conf.Block
	members []member
	// areaLines has the lines about each area, and areaIDs the areas that have an interface, in order.
	areaLines map[string]conf.Lines
	areaIDs   []string
	hasSR     bool
	// passive has the last "passive-interface" line for each interface, and under "" the one for the default.
	passive map[string]*conf.Line
	// placedNeighbors is the "neighbor" lines that an interface has taken.
	placedNeighbors conf.Lines
}

// ospfName returns the name of the instance that has a number, which is zero for the usual one, and is in a VRF.
func ospfName(number uint32, vrf string) string {
	switch {
	case number == 0:
		return cmp.Or(vrf, "main")
	case vrf == "":
		return decimal(number)
	}
	return fmt.Sprint(vrf, "-", number)
}

func (t *translation) ospf(v ospfVersion) {
	nameOf := func(l *conf.Line) string { return ospfName(l.Number(), vrfOf(l)) }
	var instances []*ospfInstance
	for _, block := range t.top.Blocks("router "+v.word, nameOf) {
		in := &ospfInstance{Block: block, ospfVersion: v}
		in.instance = instance{protocol: v.protocol, vrf: vrfOf(block.Opener())}
		in.families[v.family] = true
		instances = append(instances, in)
	}
	t.joinOSPF(v, instances)

	for _, in := range instances {
		in.place = t.addInstance(in.Opener(), v.protocol, nameOf(in.Opener()), in.vrf, "ospf")
		t.writeOSPF(in)
		t.instances = append(t.instances, in.instance)
	}
}

func (t *translation) writeOSPF(in *ospfInstance) {
	if line := in.Last("router-id"); line != nil {
		in.because(line).set("explicit-router-id", line.Addr().String())
	} else if id := t.routerID(in.vrf); id.IsValid() {
		in.set("explicit-router-id", id.String())
	} else {
		in.Opener().Judge(conf.Differs, "no router ID is given, and segue may derive another than FRR did: --host tells FRR's")
	}
	if in.vrf != "" {
		in.on("vrf-lite") // FRR neither sets the DN bit nor heeds it.
	}

	in.on("auto-cost/enabled")
	in.copyNumber("auto-cost/reference-bandwidth", in.Last("auto-cost reference-bandwidth"))
	in.copyNumber("spf-control/paths", in.Last("maximum-paths"))
	if line := in.Last("timers throttle spf"); line != nil {
		delays := line.Numbers()
		in.because(line).number("spf-control/ietf-spf-delay/initial-delay", delays[0])
		in.because(line).number("spf-control/ietf-spf-delay/short-delay", delays[1])
		in.because(line).number("spf-control/ietf-spf-delay/long-delay", delays[2])
	}
	in.because(in.Last("max-metric router-lsa administrative", "stub-router administrative")).at("stub-router/always")
	in.writeDistances()
	in.writeGracefulRestart()

	t.writeTE(in.place, in.Lines)
	in.hasSR = t.writeSR(&in.instance, in.Lines)
	t.writeAreas(in)
	t.writeOSPFSync(in)
	t.redistribute(&in.instance, t.ospfOffers(in), in.defaultOffers())
	in.writeSummaries()
}

// writeDistances writes the preferences. A kind of route that has none of its own has the general one.
func (in *ospfInstance) writeDistances() {
	const frrDistance = 110
	kinds := []string{"intra-area", "inter-area", "external"}
	isByKind := func(l *conf.Line) bool { return l.Which("ospf", "ospf6") != "" }
	general := in.All("distance").Where(func(l *conf.Line) bool { return !isByKind(l) }).Last("distance")
	byKind := in.All("distance").Where(isByKind)

	lines := map[string]*conf.Line{}
	for _, line := range byKind {
		if !line.Negated || line.Which(kinds...) == "" {
			clear(lines)
		}
		for _, kind := range kinds {
			switch {
			case line.Has(kind) && line.Negated:
				delete(lines, kind)
			case line.Has(kind):
				lines[kind] = line
			}
		}
	}
	if len(lines) == 0 {
		in.copyNumber("preference/all", general)
		return
	}
	for _, kind := range kinds {
		distance := cmp.Or(lines[kind].NumberAfter(kind), general.Number(), frrDistance)
		in.orDefault(lines[kind]).number("preference/"+kind, distance)
	}
}

func (in *ospfInstance) writeGracefulRestart() {
	restart := in.Last("graceful-restart")
	in.because(restart).on("graceful-restart/enabled")
	if restart.Number() > 0 {
		in.copyNumber("graceful-restart/restart-interval", restart)
	}

	// FRR helps only when told to.
	helps := false
	for _, command := range []string{"graceful-restart helper enable", "graceful-restart helper-only"} {
		for _, line := range in.Each(command, func(l *conf.Line) string { return l.Addr().String() }) {
			helps = true
			if line.Addr().IsValid() {
				line.Judge(conf.Differs, "segue helps every neighbour")
			}
		}
	}
	if !helps {
		in.off("graceful-restart/helper-enabled")
	}
	lenient := cmp.Or(in.Denied("graceful-restart helper strict-lsa-checking"), in.Last("graceful-restart helper lsa-check-disable"))
	in.because(lenient).off("graceful-restart/helper-strict-lsa-checking")
}

// writeOSPFSync writes LDP's synchronisation. segue has it on every interface with LDP, and FRR on the point-to-point
// ones that do not opt out.
func (t *translation) writeOSPFSync(in *ospfInstance) {
	line := in.Last("mpls ldp-sync")
	var waiting, exempt []member
	for _, m := range in.members {
		switch optsOut := m.Denied("ospf mpls ldp-sync") != nil; {
		case !t.ldp.links[m.name]:
		case optsOut || in.networkType(m) != "point-to-point":
			exempt = append(exempt, m)
		default:
			waiting = append(waiting, m)
		}
	}
	if len(waiting) == 0 {
		line.Judge(conf.Idle, "no point-to-point interface has LDP and waits for it")
		return
	}
	in.because(line).on("mpls/ldp/igp-sync")
	if len(exempt) > 0 {
		line.Judge(conf.Differs, "segue waits for LDP on every interface that has it, and so on "+exempt[0].name+" too")
	}
}

func (t *translation) ospfOffers(in *ospfInstance) (offers []offer) {
	lists := map[string]*conf.Line{}
	for _, line := range in.Each("distribute-list", func(l *conf.Line) string { return l.After("out") }) {
		lists[line.After("out")] = line
	}
	defaultMetric := in.Last("default-metric").After("default-metric")
	for _, line := range in.Each("redistribute", sourceOf) {
		o := offer{Line: line, family: in.ospfVersion.family, metricType: line.After("metric-type")}
		o.metric = cmp.Or(line.After("metric"), defaultMetric)
		o.filter = t.usedFilter(accessList, o.family, lists[line.Name()], lists[line.Name()].Name())
		offers = append(offers, o)
	}
	return offers
}

// defaultOffers returns the default route, with the metric that FRR gives it unless told.
func (in *ospfInstance) defaultOffers() []offer {
	line := in.Last("default-information originate")
	if line == nil {
		return nil
	}
	metric := "10"
	if line.Has("always") {
		metric = "1"
	}
	metric = cmp.Or(line.After("metric"), metric)
	return []offer{{Line: line, family: in.ospfVersion.family, metric: metric, metricType: line.After("metric-type")}}
}

// writeSummaries writes those of redistributed routes. FRR gives one a metric of its own, and not that of its parts.
func (in *ospfInstance) writeSummaries() {
	const frrMetric = "20"
	for _, line := range in.Each("summary-address", maskedPrefix) {
		summary := in.because(line).entry("redistribute/summary", "prefix", maskedPrefix(line))
		if line.Has("no-advertise") {
			summary.off("advertise")
			continue
		}
		summary.set("metric", cmp.Or(line.After("metric"), frrMetric))
		summary.set("tag", cmp.Or(line.After("tag"), "0"))
		if line.After("metric-type") == "1" {
			line.Judge(conf.Differs, "segue gives a summary the metric type of its parts")
		}
	}
}

func maskedPrefix(line *conf.Line) string { return line.Prefix().Masked().String() }
