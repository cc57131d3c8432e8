package chaos

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// The timers of every lab. They are short, so that LSPs are refreshed and run out within a history.
const (
	lspLifetime     = 240 * time.Second
	lspRefresh      = 150 * time.Second
	restartInterval = 30 * time.Second
	sidHoldTime     = 10 * time.Second
	helloMultiplier = 4
)

// lab is a network before anything has happened to it.
type lab struct {
	*topology.Topology
	kind, file string
	hello      time.Duration
	flat       bool // one level or area
}

// labBuilder draws a random network, and writes it as a lab file.
type labBuilder struct {
	*rand.Rand
	protocol       topology.Protocol
	routers, links [][]string // the fields of each
	areas          []string
}

// newLab returns the lab of that number. The protocols take turns. Most networks are small,
// because what goes wrong in a large one goes wrong among a few of its routers.
func newLab(t *testing.T, number uint64) *lab {
	b := &labBuilder{Rand: rand.New(rand.NewPCG(number, 1)), protocol: topology.Protocols[number%3]}
	l := &lab{flat: true, hello: 5 * time.Second, kind: "random"}
	switch turn := number / 3; {
	case turn%1000 == 250:
		large := []string{"AttMpls", "Geant2012", "Renater2010"}
		l.kind = large[(turn/1000+number)%3]
		b.addZooMap(t, l.kind)
	case turn%80 == 4:
		l.kind = "Abilene"
		b.addZooMap(t, l.kind)
	case turn%120 == 6 && b.protocol != topology.OSPFv3:
		l.kind = "mixed"
		l.flat = false
		l.hello = 2 * time.Second
		path := filepath.Join(testenv.Root(t), "internal/testing/sim/testdata/labs", b.protocol.Keyword()+".yaml")
		l.file = string(testenv.Read(t, path))
	case turn%4 == 1:
		l.kind = "areas"
		l.flat = false
		b.addAreas()
	case turn%4 == 2:
		l.kind = "LDP"
		b.connect(b.addRouters(2+b.IntN(5)), 0)
		b.addLDP()
	default:
		b.connect(b.addRouters(2+b.IntN(4)), 0)
	}

	if turn := number / 3; l.file == "" && (turn%4 == 3 || turn%8 == 5) {
		l.kind += " with slices,"
		b.addSlices()
	}

	// With slow hellos an hour passes quickly, and LSAs run out.
	if b.protocol != topology.ISIS && l.file == "" && l.kind != "LDP" && b.IntN(6) == 0 {
		l.hello = 2 * time.Minute
	}
	l.kind += " " + string(b.protocol)
	if l.file == "" {
		l.file = b.write(l.hello)
	}

	var err error
	l.Topology, err = topology.Parse("chaos.yaml", []byte(l.file))
	if err != nil {
		t.Fatalf("%v\n%s", err, l.file)
	}
	for _, r := range l.Routers {
		r.Config, err = r.Config.Set("/routing", timers(r, b.IntN(2) == 0))
		if err == nil && l.hasLDP() {
			r.Config, err = r.Config.Set(topology.LDPPath, b.ldpSettings())
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	l.deriveIDs(number)
	l.addNonStopRouting(number)
	return l
}

// timers returns the configuration, below /routing, that gives a router the short timers.
func timers(r *topology.Router, graceful bool) string {
	var instances, planes []string
	for _, p := range r.Protocols {
		settings := fmt.Sprintf("graceful-restart: {enabled: %t, restart-interval: %.0f}", graceful, restartInterval.Seconds())
		if p == topology.ISIS {
			settings += fmt.Sprintf(", lsp-lifetime: %.0f, lsp-refresh: %.0f", lspLifetime.Seconds(), lspRefresh.Seconds())
		}
		instances = append(instances, fmt.Sprintf("{type: %s, name: main, %s: {%s}}", p, p.Keyword(), settings))
	}
	planes = append(planes, fmt.Sprintf("sr-mpls: {adjacency-sid-hold-time: %.0f}", sidHoldTime.Seconds()))
	if r.HasSRv6() {
		planes = append(planes, fmt.Sprintf("srv6: {sids: {sid-holdtime: %.0f}}", sidHoldTime.Seconds()))
	}
	return fmt.Sprintf("{segment-routing: {%s}, control-plane-protocols: {control-plane-protocol: [%s]}}",
		strings.Join(planes, ", "), strings.Join(instances, ", "))
}

func (b *labBuilder) addRouters(count int, fields ...string) (added []int) {
	for range count {
		added = append(added, len(b.routers))
		own := append(slices.Clip(fields), "last-hop: "+pick(b.Rand, "php", "php", "no-php", "explicit-null"))
		if b.IntN(3) == 0 {
			own = append(own, "srgb: "+pick(b.Rand, "20000-27999", "30000-30001 40000-41999"))
		}
		b.routers = append(b.routers, own)
	}
	return added
}

func (b *labBuilder) addLink(ends []int, fields ...string) {
	var names []string
	for _, end := range ends {
		names = append(names, fmt.Sprint("r", end+1))
	}
	b.links = append(b.links, append(fields, "ends: "+strings.Join(names, " ")))
}

// connect joins routers by a tree and a few more links, of which some are parallel, unnumbered or LANs.
func (b *labBuilder) connect(routers []int, area int) {
	add := func(ends ...int) {
		fields := []string{fmt.Sprint("area: ", area), "metric: " + pick(b.Rand, "10", "10", "20", "3")}
		third := pick(b.Rand, routers...)
		switch b.IntN(8) {
		case 0, 1:
			fields = append(fields, "lan: true")
			if !slices.Contains(ends, third) {
				ends = append(ends, third)
			}
		case 2:
			fields = append(fields, "unnumbered: true")
		}
		b.addLink(ends, fields...)
	}
	for i := 1; i < len(routers); i++ {
		add(routers[i], pick(b.Rand, routers[:i]...))
	}
	for range b.IntN(3) {
		order := b.Perm(len(routers))
		add(routers[order[0]], routers[order[1]])
	}
}

// addAreas hangs one or two areas on a backbone, each by one or two border routers.
func (b *labBuilder) addAreas() {
	backbone := b.addRouters(2 + b.IntN(2))
	b.connect(backbone, 0)
	for area := 1; area <= 2 && len(backbone) > 0 && len(b.routers) < 5; area++ {
		count := min(1+b.IntN(2), len(backbone))
		borders := backbone[:count:count]
		address := fmt.Sprintf("area: 49.001%d", area)
		backbone = backbone[count:]
		for _, border := range borders {
			b.routers[border] = append(b.routers[border], "level: level-all", address)
		}
		b.connect(append(borders, b.addRouters(1+b.IntN(2), "level: level-1", address)...), area)
		b.areas = append(b.areas, fmt.Sprintf("%d: {area-type: %s-area}", area, pick(b.Rand, "normal", "normal", "stub", "nssa")))
	}
}

// addZooMap reads a map of the Internet Topology Zoo, whose metrics are the same both ways.
func (b *labBuilder) addZooMap(t *testing.T, name string) {
	path := testenv.Shared(t, "topologies/zoo/"+name+".graph")[0]
	for line := range strings.Lines(string(testenv.Read(t, path))) {
		var label string
		var from, to, metric, bandwidth int
		if count, _ := fmt.Sscanf(line, "NODES %d", &from); count == 1 {
			b.addRouters(from)
		} else if count, _ := fmt.Sscan(line, &label, &from, &to, &metric, &bandwidth); count == 5 && from < to {
			b.addLink([]int{from, to}, fmt.Sprint("metric: ", metric))
		}
	}
}

func (b *labBuilder) write(hello time.Duration) string {
	var file strings.Builder
	settings := fmt.Sprintf("hello-interval: %.0f, dead-interval: %.0f", hello.Seconds(), helloMultiplier*hello.Seconds())
	fmt.Fprintln(&file, "protocol:", b.protocol)
	if b.protocol == topology.ISIS {
		settings = fmt.Sprintf("hello-interval: {value: %.0f}, hello-multiplier: {value: %d}", hello.Seconds(), helloMultiplier)
		if b.IntN(5) == 0 {
			format := pick(b.Rand, "full", "compressed")
			fmt.Fprintf(&file, "every-router: {srv6: %s, isis: {fast-reroute: {srv6-ti-lfa: {enable: true}}}}\n", format)
		}
	}
	if b.IntN(3) > 0 {
		tieBreakers := pick(b.Rand, "", "node-protection: {}")
		tiLFA := fmt.Sprintf("{enabled: true, selection-tie-breakers: {%s}}", tieBreakers)
		settings += fmt.Sprintf(", fast-reroute: {lfa: {enabled: true, ti-lfa: %s}}", tiLFA)
	}
	fmt.Fprintf(&file, "every-link: {%s: {%s}}\nareas: {%s}\nrouters:\n",
		b.protocol.Keyword(), settings, strings.Join(b.areas, ", "))
	for i, fields := range b.routers {
		fmt.Fprintf(&file, "  r%d: {%s}\n", i+1, strings.Join(fields, ", "))
	}
	file.WriteString("links:\n")
	for _, fields := range b.links {
		fmt.Fprintf(&file, "  - {%s}\n", strings.Join(fields, ", "))
	}
	return file.String()
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }
