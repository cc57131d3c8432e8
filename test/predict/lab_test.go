package predict

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/internal/tools/whatif/source"
)

const (
	nodeProtection = "fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true, selection-tie-breakers: {node-protection: {}}}}}"
	multiTopology  = `config: {routing: {
		ribs: {rib: [{name: v4, address-family: ipv4-unicast}, {name: v6, address-family: ipv6-unicast}]},
		control-plane-protocols: {control-plane-protocol: [{type: isis, name: main, isis: {topologies: {topology: [{name: v4}, {name: v6}]}}}]}}}`
	linkProtection = "fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// lab is simulated routers, and a capture of all that they have sent.
type lab struct {
	*sim.Network
	plan    *topology.Topology
	capture bytes.Buffer
}

func start(t testing.TB, file string, edits ...func(*topology.Topology)) *lab {
	t.Helper()
	l := &lab{Network: sim.New(1), plan: must(topology.Parse("lab.yaml", []byte(file)))}
	for _, change := range edits {
		change(l.plan)
	}
	w := pcapgo.NewWriter(&l.capture)
	must(0, w.WriteFileHeader(1<<16, layers.LinkTypeEthernet))
	l.Tap = func(_ *sim.Port, frame []byte) {
		must(0, w.WritePacket(gopacket.CaptureInfo{Timestamp: l.Now, CaptureLength: len(frame), Length: len(frame)}, frame))
	}
	l.Build(l.plan)
	must(0, l.Settle())
	l.Tap = nil
	return l
}

func (l *lab) set(router, path, value string) {
	r := l.Router(router)
	r.Configure(must(r.Config.Set(path, value)))
}

func fromFile(t testing.TB, file string) []*record.Domain {
	return must(source.Lab(t.Context(), must(topology.Parse("lab.yaml", []byte(file))), func(string, int, int) {}))
}

func load(t testing.TB, file string) *whatif.Network {
	return must(whatif.Load(fromFile(t, file), whatif.Options{}))
}

// design is a kind of network. With areas, routers 1 to 4 are the backbone,
// 5 to 7 are behind 1 and 2, and 8 and 9 behind 3 and 4.
type design struct {
	protocol             topology.Protocol
	ipv6, areas          bool
	mixed                bool   // some routers have no SR
	every, backbone, top string // more for every router, for those of the backbone, and for the file
	numbered             bool   // a virtual link is down while its path is unnumbered, and then no database tells of it
	edits                []edit
	// slice is the definition of algorithm 128, if it is that one's traffic that is predicted.
	slice string
}

// edit sets a value in one router's configuration. In its path, $IGP stands for that of the protocol.
type edit struct{ router, path, value string }

var designs = map[string]design{
	"isis":         {protocol: "isis"},
	"isis-mixed":   {protocol: "isis", mixed: true},
	"isis-levels":  {protocol: "isis", areas: true},
	"isis-leaking": {protocol: "isis", areas: true, backbone: ", isis: {inter-level: {leak: {}}}"},
	"isis-mt":      {protocol: "isis", areas: true, ipv6: true, every: multiTopology},
	"isis-srv6":    {protocol: "isis", ipv6: true, every: "sr: false, srv6: compressed, isis: {fast-reroute: {srv6-ti-lfa: {enable: true}}}"},
	"ospfv2":       {protocol: "ospfv2"},
	"ospfv2-areas": {protocol: "ospfv2", areas: true, top: "areas: {2: {area-type: stub-area}}"},
	"isis-summaries": {protocol: "isis", areas: true, edits: []edit{
		{"r3", "$IGP/inter-level", "{summary: {prefix: 10.255.0.8/31, metric: 50}}"},
		{"r4", "$IGP/inter-level", "{summary: {prefix: 10.255.0.8/31, metric: 60}}"},
	}},
	"ospfv2-borders": {protocol: "ospfv2", areas: true, numbered: true, edits: []edit{
		{"r3", "$IGP/areas/area[area-id=0.0.0.2]/ranges/range", "{prefix: 10.255.0.8/31, cost: 50}"},
		{"r4", "$IGP/areas/area[area-id=0.0.0.2]/ranges/range", "{prefix: 10.255.0.8/31, cost: 60}"},
		{"r1", "$IGP/areas/area[area-id=0.0.0.0]/virtual-links/virtual-link", "{transit-area-id: 0.0.0.1, router-id: 10.255.0.2}"},
		{"r2", "$IGP/areas/area[area-id=0.0.0.0]/virtual-links/virtual-link", "{transit-area-id: 0.0.0.1, router-id: 10.255.0.1}"},
		{"r6", "/routing/control-plane-protocols/control-plane-protocol", "{type: static, name: main, static-routes: {ipv4: {route: {destination-prefix: 192.0.2.0/24, next-hop: {special-next-hop: receive}}}}}"},
		{"r6", "$IGP/redistribute", "{source: {protocol: static}}"},
	}},
	"ospfv3-areas":   {protocol: "ospfv3", areas: true, ipv6: true},
	"ospfv3-totally": {protocol: "ospfv3", areas: true, ipv6: true, top: "areas: {1: {area-type: stub-area, summary: false}, 2: {area-type: nssa-area}}"},

	"slice-isis":         {protocol: "isis", slice: byDelay},
	"slice-isis-leaking": {protocol: "isis", slice: byDelay, areas: true, backbone: ", isis: {inter-level: {leak: {}}}"},
	"slice-isis-srv6": {
		protocol: "isis", slice: withoutRed, ipv6: true,
		every: "sr: false, srv6: compressed, isis: {fast-reroute: {srv6-ti-lfa: {enable: true}}}",
	},
	"slice-ospfv2":       {protocol: "ospfv2", slice: withoutRed},
	"slice-ospfv2-areas": {protocol: "ospfv2", slice: byDelay, areas: true},
	"slice-ospfv3-areas": {protocol: "ospfv3", slice: byDelay, areas: true, ipv6: true},
}

const (
	byDelay    = "{metric-type: delay, prefix-metric: {}, exclude: [red]}"
	withoutRed = "{exclude: [red]}"
)

// file draws a network with LANs, parallel and unnumbered links, asymmetric metrics, and routers that differ.
func (d design) file(random *rand.Rand) string {
	var b strings.Builder
	if d.slice != "" {
		fmt.Fprintf(&b, "flex-algo: {128: %s}\nevery-link: {colours: red}\n", d.slice) // Each link replaces that.
	}
	fmt.Fprintf(&b, "protocol: %s\n%s\nevery-router: {%s}\nrouters:\n", d.protocol, d.top, d.every)
	groups := [][]int{{1, 2, 3, 4, 5, 6, 7, 8, 9}}
	if d.areas {
		groups = [][]int{{1, 2, 3, 4}, {1, 5, 6, 2, 7}, {3, 8, 9, 4}}
	}
	for r := 1; r <= 9; r++ {
		block := 2 + random.IntN(3)
		lastHop := []string{"php", "php", "no-php", "explicit-null"}[random.IntN(4)]
		settings := fmt.Sprintf("srgb: %d0000-%[1]d9999, last-hop: %s", block, lastHop)
		if d.mixed && random.IntN(5) == 0 {
			settings += ", sr: false"
		}
		if d.areas {
			const areaOfEachRouter = "112211122"
			level := "level-1"
			if r <= 4 {
				level = "level-all"
			}
			settings += fmt.Sprintf(", level: %s, area: 49.000%c", level, areaOfEachRouter[r-1])
		}
		if r <= 4 {
			settings += d.backbone
		}
		fmt.Fprintf(&b, "  r%d: {%s}\n", r, settings)
	}
	b.WriteString("links:\n")
	for area, group := range groups {
		link := func(ends ...int) {
			metric := fmt.Sprint(10 * (1 + random.IntN(3)))
			more := ""
			if len(ends) == 2 && random.IntN(4) == 0 {
				metric = fmt.Sprintf("[%s, 20]", metric)
			}
			if len(ends) == 2 && random.IntN(5) == 0 && !d.numbered {
				more = ", unnumbered: true"
			}
			if d.slice != "" {
				more += fmt.Sprintf(", delay: %d, colours: %s", 10*(1+random.IntN(4)), []string{"red", "blue"}[min(1, random.IntN(7))])
			}
			names := strings.ReplaceAll(strings.Trim(fmt.Sprint(ends), "[]"), " ", " r")
			protection := []string{nodeProtection, nodeProtection, linkProtection, ""}[random.IntN(4)]
			fmt.Fprintf(&b, "  - {ends: r%s, metric: %s, area: %d, %s: {%s}%s}\n", names, metric, area, d.protocol.Keyword(), protection, more)
		}
		for i, r := range group {
			link(r, group[(i+1)%len(group)])
		}
		for extra := range len(group) / 2 {
			some := random.Perm(len(group))
			if extra == 1 && area == 0 {
				link(group[some[0]], group[some[1]], group[some[2]])
			} else {
				link(group[some[0]], group[some[1]])
			}
		}
	}
	return b.String()
}
