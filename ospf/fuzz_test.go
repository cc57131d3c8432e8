package ospf_test

import (
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/ospf/packet"
)

// fuzzedLab makes r1 a border router with repairs, on a LAN and on point-to-point links. r3 is an ASBR and a mapping server.
const fuzzedLab = `
areas: {1: {area-type: AREA}}
flex-algo: {128: {metric-type: delay, exclude: [red], exclude-srlg: [9], prefix-metric: true}}
every-router: {ospf: {spf-control: {ietf-spf-delay: {short-delay: 50, long-delay: 50}}, OPTIONS}}
every-link:
  delay: 1ms
  ospf: {lls: true, fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true, selection-tie-breakers: {node-protection: {}, srlg-disjoint: {}}}}}}
routers:
  r1:
  r2:
  r3:
    ospf: {redistribute: {default-route: {always: true}}}
    config:
      interfaces: {interface: {name: to-r1, srlgs: 1}}
      routing: {segment-routing: {sr-mpls: {bindings: {mapping-server: {policy: {name: p, entries: {mapping-entry: [
        {prefix: 10.0.1.0/24, range: 3, start-sid: 500, algorithm: prefix-sid-algorithm-shortest-path},
        {prefix: "fd00::2/128", range: 3, start-sid: 600, algorithm: prefix-sid-algorithm-shortest-path}]}}}}}}}
links: [r1 r2, {ends: r1 r2 r3, area: 1}, {ends: r1 r3, area: 1, colours: red}]
`

func fuzzedLabs(t testing.TB) (plans []*topology.Topology) {
	for _, c := range []struct {
		version       packet.Version
		area, options string
	}{
		{packet.V2, "normal-area", ""},
		{packet.V3, "normal-area", ""},
		{packet.V2, "nssa-area", ""},
		{packet.V3, "nssa-area", "extended-lsa-support: true"},
		{packet.V3, "normal-area", "address-family: ipv4, extended-lsa-support: true"},
	} {
		plan := parse(t, c.version, strings.NewReplacer("AREA", c.area, "OPTIONS", c.options).Replace(fuzzedLab))
		server := plan.Routers[2]
		server.Config = edit(t, server.Config, c.version, "segment-routing/bindings/advertise/policies", "p")
		plans = append(plans, plan)
	}
	return plans
}

// A step is a byte of instructions, and a packet.
const (
	stepSpeaker   = 0x03 // which neighbour sends it
	stepOwnHeader = 0x04 // its router ID, area and instance are not made that neighbour's
	stepPause     = 0x30 // which of the pauses follows
)

var pauses = [...]time.Duration{0, 20 * time.Millisecond, 300 * time.Millisecond, 3 * time.Second}

// FuzzInstance has r1's neighbours send it packets whose lengths and checksums are right, and the rest mutated.
// Starting the lab is what takes time, so with noise each packet is followed by many that are mutated further.
// All its state must still be readable, and when they stop the network must get back to the routes that it had.
func FuzzInstance(f *testing.F) {
	plans := fuzzedLabs(f)
	for lab, plan := range plans {
		for steps := range slices.Chunk(seedSteps(f, plan), 3) {
			steps = append(steps, nil, nil)
			f.Add(uint8(lab), uint32(0), steps[0], steps[1], steps[2])
		}
	}
	f.Fuzz(func(t *testing.T, lab uint8, noise uint32, first, second, third []byte) {
		n := start(t, plans[int(lab)%len(plans)], nil)
		before := n.routes()
		speakers := n.speakers()
		random := rand.New(rand.NewPCG(uint64(noise), 0))
		for _, step := range [][]byte{first, second, third} {
			if len(step) <= n.Version.HeaderSize()+1 || len(step) >= 1<<16 {
				continue
			}
			s := speakers[int(step[0]&stepSpeaker)%len(speakers)]
			s.deliver(s.repair(slices.Clone(step[1:]), step[0]&stepOwnHeader != 0, 0))
			n.Run(pauses[step[0]&stepPause>>4])
			for newer := packet.Sequence(2); noise != 0 && newer <= 2*variants; newer += 2 {
				s.deliver(s.repair(mutate(random, step[1:], n.Version.HeaderSize()), false, newer))
				n.Run(101 * time.Millisecond) // long enough for the next instance to be accepted
			}
		}
		n.Run(300 * time.Millisecond)
		n.readState()
		for second := 0; !slices.Equal(before, n.routes()); second++ {
			// An LSA that was sent in its router's name is not flooded back to it. Only an exchange tells it.
			if second%10 == 3 {
				for _, r := range n.Routers {
					_ = r.Clear(igp.Clear{Protocol: "ospf"}) // there is an instance
				}
			}
			n.Run(time.Second)
			if second == 120 {
				t.Fatalf("the routes do not come back:\n%s\n%s", cmp.Diff(before, n.routes()), n.show("ospf database", "detail"))
			}
		}
	})
}

// variants is how many mutated copies follow a packet, when there is noise.
const variants = 20

// mutate returns a packet with a few changes after its header: a byte, a bit, or a word from elsewhere in it.
func mutate(random *rand.Rand, data []byte, header int) []byte {
	data = slices.Clone(data)
	body := data[header:]
	for range 1 + random.IntN(3) {
		at := random.IntN(len(body))
		switch random.IntN(3) {
		case 0:
			edgeValues := []byte{0, 1, 2, 3, 4, 32, 0x7f, 0x80, 0xff}
			body[at] = edgeValues[random.IntN(len(edgeValues))]
		case 1:
			body[at] ^= 1 << random.IntN(8)
		default:
			to := at &^ 3
			from := random.IntN(len(body)) &^ 3
			copy(body[to:min(to+4, len(body))], body[from:])
		}
	}
	return data
}

// seedSteps returns a packet of each type that r1 is sent, and a newer instance of an LSA of each form.
func seedSteps(t testing.TB, plan *topology.Topology) (steps [][]byte) {
	var sent []*packet.Packet
	n := start(t, plan, func(_ *sim.Port, p *packet.Packet) { sent = append(sent, p) })
	speakers := n.speakers()
	n.expect(n.show("ospf neighbors"), `(?s)( full .*){4}`)
	n.expect(n.show("frr"), `lfa`)
	n.set("r3", "graceful-restart/enabled", "true")
	n.Router("r3").Suspend()
	seen := map[string]bool{}
	add := func(name string, p packet.Packet) {
		at := slices.IndexFunc(speakers, func(s speaker) bool { return s.ID == p.Router && s.config.Area == p.Area })
		if at >= 0 && !seen[name] {
			data := packet.Authenticator{}.Sign(&p, speakers[at].Address, n.Version.AllSPFRouters(), 0, time.Time{})
			seen[name] = true
			steps = append(steps, append([]byte{byte(at) | 0x10}, data...))
		}
	}
	for _, p := range slices.Backward(sent) {
		for _, lsa := range p.LSAs {
			one := *p
			lsa.Sequence += 16
			one.LSAs = []packet.LSA{lsa}
			add(n.Form(lsa.Key).String(), one)
		}
		if p.Type != packet.UpdateType {
			p.Headers = p.Headers[:min(len(p.Headers), 2)]
			p.Requests = p.Requests[:min(len(p.Requests), 2)]
			namesDR := p.Hello != nil && p.Hello.DR != 0
			isOpening := p.Description != nil && p.Description.Flags&packet.DDInit != 0
			add(fmt.Sprint(p.Type, namesDR, isOpening), *p)
		}
	}
	return steps
}

// repair gives a packet the lengths and checksums that get it past the codec. One that is beyond repair goes as it is.
func (s speaker) repair(data []byte, ownHeader bool, newer packet.Sequence) []byte {
	version := s.format.Version
	numbers := binary.BigEndian
	data[0] = byte(version)
	if length := int(numbers.Uint16(data[2:])); packet.Type(data[1]) > packet.DescriptionType || length > len(data) {
		numbers.PutUint16(data[2:], uint16(len(data))) // else link-local signalling may follow
	}
	if body := data[version.HeaderSize():]; packet.Type(data[1]) == packet.UpdateType && len(body) >= 4 {
		count := uint32(0)
		for rest := body[4:]; len(rest) >= packet.LSAHeaderSize; count++ {
			length := int(numbers.Uint16(rest[packet.LSAHeaderSize-2:]))
			if length < packet.LSAHeaderSize || len(rest)-length < packet.LSAHeaderSize {
				length = len(rest)
			}
			numbers.PutUint16(rest[packet.LSAHeaderSize-2:], uint16(length))
			rest = rest[length:]
		}
		numbers.PutUint32(body, count)
	}
	p, err := packet.Decode(data)
	if err != nil {
		return data
	}
	for i := range p.LSAs {
		p.LSAs[i].Sequence += newer
		p.LSAs[i] = s.format.WithChecksum(p.LSAs[i])
	}
	if !ownHeader {
		p.Router = s.ID
		p.Area = s.config.Area
		p.Instance = s.config.InstanceID
		p.AuthType = 0
	}
	return packet.Authenticator{}.Sign(p, s.Address, version.AllSPFRouters(), 0, time.Time{})
}

// routes lists every router's routes to prefixes, with their labels.
func (n *network) routes() (lines []string) {
	for _, r := range n.Routers {
		for route := range r.FIB.Routes() {
			for _, hop := range route.NextHops {
				if !route.IsLabel() {
					lines = append(lines, fmt.Sprint(r.Name, " ", route.Prefix, " ", route.Metric, " ", hop.Gateway, " ", hop.Labels))
				}
			}
		}
	}
	slices.Sort(lines)
	return lines
}

// readState reads r1 in every way that an operator can.
func (n *network) readState() {
	state := n.r1.State()
	check := func(err error) {
		if err != nil {
			n.t.Fatal(err)
		}
	}
	for _, view := range show.Views {
		for _, asJSON := range []bool{false, true} {
			request := show.Request{View: view.Name, JSON: asJSON}
			if view.Name == "ospf database" {
				request.Args = []string{"detail"}
			}
			check(show.Render(io.Discard, state, request))
		}
	}
	check(northbound.ContentsOf(n.r1.Config).WriteOperational(io.Discard, state, "/routing", northbound.JSON))
	for _, notification := range n.r1.Notifications {
		check(northbound.YANG().WriteNotification(io.Discard, notification, northbound.JSON))
	}
}
