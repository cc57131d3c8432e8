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

// sketch is a lab file in the making.
type sketch struct {
	*rand.Rand
	protocol       topology.Protocol
	routers, links [][]string // the fields of each
	areas          []string
}

// newLab returns mostly small networks: what goes wrong in a large one goes wrong among a few of its routers.
func newLab(t *testing.T, number uint64) *lab {
	s := &sketch{Rand: rand.New(rand.NewPCG(number, 1)), protocol: topology.Protocols[number%3]}
	l := &lab{flat: true, hello: 5 * time.Second, kind: "random"}
	switch turn := number / 3; {
	case turn%1000 == 250:
		l.kind = []string{"AttMpls", "Geant2012", "Renater2010"}[(turn/1000+number)%3]
		s.drawMap(t, l.kind)
	case turn%80 == 4:
		l.kind = "Abilene"
		s.drawMap(t, l.kind)
	case turn%120 == 6 && s.protocol != topology.OSPFv3:
		l.kind = "mixed"
		l.flat = false
		l.hello = 2 * time.Second
		l.file = string(testenv.Read(t, filepath.Join(testenv.Root(t), "internal/testing/sim/testdata/labs", s.protocol.Keyword()+".yaml")))
	case turn%4 == 1:
		l.kind, l.flat = "areas", false
		s.drawAreas()
	default:
		s.connect(s.addRouters(2+s.IntN(4)), 0)
	}
	// With slow hellos an hour passes quickly, and LSAs run out.
	if s.protocol != topology.ISIS && l.file == "" && s.IntN(6) == 0 {
		l.hello = 2 * time.Minute
	}
	l.kind += " " + string(s.protocol)
	if l.file == "" {
		l.file = s.write(l.hello)
	}
	var err error
	l.Topology, err = topology.Parse("chaos.yaml", []byte(l.file))
	if err != nil {
		t.Fatalf("%v\n%s", err, l.file)
	}
	for _, r := range l.Routers {
		r.Config, err = r.Config.Set("/routing", timers(r, s.IntN(2) == 0))
		if err != nil {
			t.Fatal(err)
		}
	}
	return l
}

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
	return fmt.Sprintf("{segment-routing: {%s}, control-plane-protocols: {control-plane-protocol: [%s]}}", strings.Join(planes, ", "), strings.Join(instances, ", "))
}

func (s *sketch) addRouters(count int, fields ...string) (added []int) {
	for range count {
		added = append(added, len(s.routers))
		own := append(slices.Clip(fields), "last-hop: "+pick(s.Rand, "php", "php", "no-php", "explicit-null"))
		if s.IntN(3) == 0 {
			own = append(own, "srgb: "+pick(s.Rand, "20000-27999", "30000-30001 40000-41999"))
		}
		s.routers = append(s.routers, own)
	}
	return added
}

func (s *sketch) addLink(ends []int, fields ...string) {
	var names []string
	for _, end := range ends {
		names = append(names, fmt.Sprint("r", end+1))
	}
	s.links = append(s.links, append(fields, "ends: "+strings.Join(names, " ")))
}

// connect joins routers by a tree and a few more links, of which some are parallel, unnumbered or LANs.
func (s *sketch) connect(routers []int, area int) {
	add := func(ends ...int) {
		fields := []string{fmt.Sprint("area: ", area), "metric: " + pick(s.Rand, "10", "10", "20", "3")}
		third := pick(s.Rand, routers...)
		switch s.IntN(8) {
		case 0, 1:
			fields = append(fields, "lan: true")
			if !slices.Contains(ends, third) {
				ends = append(ends, third)
			}
		case 2:
			fields = append(fields, "unnumbered: true")
		}
		s.addLink(ends, fields...)
	}
	for i := 1; i < len(routers); i++ {
		add(routers[i], pick(s.Rand, routers[:i]...))
	}
	for range s.IntN(3) {
		order := s.Perm(len(routers))
		add(routers[order[0]], routers[order[1]])
	}
}

// drawAreas hangs one or two areas on a backbone, each by one or two border routers.
func (s *sketch) drawAreas() {
	backbone := s.addRouters(2 + s.IntN(2))
	s.connect(backbone, 0)
	for area := 1; area <= 2 && len(backbone) > 0 && len(s.routers) < 5; area++ {
		count := min(1+s.IntN(2), len(backbone))
		borders := backbone[:count:count]
		address := fmt.Sprintf("area: 49.001%d", area)
		backbone = backbone[count:]
		for _, border := range borders {
			s.routers[border] = append(s.routers[border], "level: level-all", address)
		}
		s.connect(append(borders, s.addRouters(1+s.IntN(2), "level: level-1", address)...), area)
		s.areas = append(s.areas, fmt.Sprintf("%d: {area-type: %s-area}", area, pick(s.Rand, "normal", "normal", "stub", "nssa")))
	}
}

// drawMap reads a map of the Internet Topology Zoo, whose metrics are the same both ways.
func (s *sketch) drawMap(t *testing.T, name string) {
	for line := range strings.Lines(string(testenv.Read(t, testenv.Shared(t, "topologies/zoo/"+name+".graph")[0]))) {
		var label string
		var from, to, metric, bandwidth int
		if count, _ := fmt.Sscanf(line, "NODES %d", &from); count == 1 {
			s.addRouters(from)
		} else if count, _ := fmt.Sscan(line, &label, &from, &to, &metric, &bandwidth); count == 5 && from < to {
			s.addLink([]int{from, to}, fmt.Sprint("metric: ", metric))
		}
	}
}

func (s *sketch) write(hello time.Duration) string {
	var file strings.Builder
	settings := fmt.Sprintf("hello-interval: %.0f, dead-interval: %.0f", hello.Seconds(), helloMultiplier*hello.Seconds())
	fmt.Fprintln(&file, "protocol:", s.protocol)
	if s.protocol == topology.ISIS {
		settings = fmt.Sprintf("hello-interval: {value: %.0f}, hello-multiplier: {value: %d}", hello.Seconds(), helloMultiplier)
		if s.IntN(5) == 0 {
			fmt.Fprintf(&file, "every-router: {srv6: %s, isis: {fast-reroute: {srv6-ti-lfa: {enable: true}}}}\n", pick(s.Rand, "full", "compressed"))
		}
	}
	if s.IntN(3) > 0 {
		settings += fmt.Sprintf(", fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true, selection-tie-breakers: {%s}}}}", pick(s.Rand, "", "node-protection: {}"))
	}
	fmt.Fprintf(&file, "every-link: {%s: {%s}}\nareas: {%s}\nrouters:\n", s.protocol.Keyword(), settings, strings.Join(s.areas, ", "))
	for i, fields := range s.routers {
		fmt.Fprintf(&file, "  r%d: {%s}\n", i+1, strings.Join(fields, ", "))
	}
	file.WriteString("links:\n")
	for _, fields := range s.links {
		fmt.Fprintf(&file, "  - {%s}\n", strings.Join(fields, ", "))
	}
	return file.String()
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }
