package isis_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/isis/internal/specimen"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt"
)

// In each lab r1 has r2 on a point-to-point link, and r3 and r4 on a LAN.
const fuzzLinks = `
flex-algo: {128: {metric-type: delay, exclude: [red], exclude-srlg: [9], prefix-metric: true}}
every-link:
  delay: 1ms
  isis:
    hello-padding: {enabled: false}
    hello-interval: {value: 30}
    hello-multiplier: {value: 4}
    fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true, selection-tie-breakers: {node-protection: {}, srlg-disjoint: {}}}}}
links: [r1 r2, r1 r3 r4, {ends: r2 r5, colours: red}, r5 r3]
`

var fuzzLabs = []string{`
every-router: {srv6: compressed, isis: {fast-reroute: {srv6-ti-lfa: {enable: true}}}}
routers: {r1: , r2: , r3: , r4: , r5: }`, `
every-router:
  srv6: full
  isis: {poi-tlv: true, graceful-restart: {enabled: true}, fast-reroute: {srv6-ti-lfa: {enable: true}}}
  config:
    routing:
      ribs: {rib: {name: v6, address-family: ipv6-unicast}}
      control-plane-protocols: {control-plane-protocol: {type: isis, name: main, isis: {topologies: {topology: {name: v6}}}}}
routers:
  r1: {level: level-all, isis: {metric-type: {value: both}, inter-level: {leak: {}, summary: {prefix: 192.0.0.0/16}}}}
  r2: {level: level-all}
  r3: {level: level-all}
  r4: {level: level-1}
  r5: {area: 49.0002}`,
}

// An input is a series of steps. They have a separator between them, and no lengths, so that they survive the
// fuzzer's insertions and deletions. A step is one byte and then a PDU for r1. The byte's low two bits pick the
// sender, and the next three how long the simulator runs afterwards.
var (
	separator = []byte("\xfe\xfe\x03\xfe")
	senders   = [4]struct {
		port   int
		router string
	}{{1, "r2"}, {2, "r3"}, {2, "r4"}, {2, "r5"}} // r5 is no neighbour
	pauses = [8]time.Duration{
		0, 0, time.Millisecond, 60 * time.Millisecond, time.Second, 6 * time.Second, 40 * time.Second, 22 * time.Minute,
	}
)

const (
	senderMask     = 3
	pauseShift     = 2
	pauseMask      = 7
	pauseOneSecond = 4 << pauseShift
)

func join(steps ...[]byte) []byte { return bytes.Join(steps, separator) }

// recording is what r1 heard in a lab, so that it can be brought to the same state alone.
type recording struct {
	lab                *sim.Network
	hellos, lsps, snps [][]byte // steps
}

// record runs a lab, and keeps each distinct hello that r1 receives, and the latest LSPs and SNPs.
func record(f *testing.F, file string) *recording {
	plan, err := topology.Parse("lab.yaml", []byte(file+fuzzLinks))
	if err != nil {
		f.Fatal(err)
	}
	r := &recording{lab: sim.New(1)}
	latest := map[string][]byte{}
	lastHello := map[string][]byte{}
	r.lab.Tap = func(from *sim.Port, data []byte) {
		frame, _ := packet.DecodeFrame(data)
		pdu, _ := packet.Decode(frame.PDU)
		for i, sender := range senders {
			if from.Router.Name != sender.router || from.Link != r.lab.Router("r1").Ports[sender.port].Link {
				continue
			}
			step := append([]byte{byte(i)}, frame.PDU...)
			switch pdu := pdu.(type) {
			case *packet.Hello:
				if kind := fmt.Sprint(pdu.Type, i); !bytes.Equal(lastHello[kind], step) {
					r.hellos = append(r.hellos, step)
					lastHello[kind] = step
				}
			case *packet.LSP:
				// Each version replaces the one before. The offset makes the keys sort by sequence number.
				latest[fmt.Sprint("lsp", pdu.Type, pdu.ID, pdu.Sequence+1000)] = step
				delete(latest, fmt.Sprint("lsp", pdu.Type, pdu.ID, pdu.Sequence+999))
			case *packet.SNP:
				latest[fmt.Sprint("snp", pdu.Type, i)] = step
			}
		}
	}
	r.lab.Build(plan)
	if r.lab.Settle() != nil {
		f.Fatal("the lab does not settle")
	}
	for _, key := range slices.Sorted(maps.Keys(latest)) {
		if strings.HasPrefix(key, "lsp") {
			r.lsps = append(r.lsps, latest[key])
		} else {
			r.snps = append(r.snps, latest[key])
		}
	}
	return r
}

// play delivers a step's PDU to r1, with its lengths and checksum put right, and then lets time pass.
func (r *recording) play(n *sim.Network, step []byte) {
	if len(step) == 0 {
		return
	}
	sender := senders[step[0]&senderMask]
	link := r.lab.Router("r1").Ports[sender.port].Link
	peer := r.lab.Router(sender.router)
	from := peer.Ports[1].MAC
	if i := slices.IndexFunc(peer.Ports, func(p *sim.Port) bool { return p.Link == link }); i >= 0 {
		from = peer.Ports[i].MAC
	}

	port := n.Router("r1").Ports[sender.port]
	pdu := specimen.Mend(step[1:], port.MTU-packet.LLCSize)
	port.Deliver(packet.Frame{To: packet.AllISs, From: from, PDU: pdu}.Encode())
	n.Run(pauses[step[0]>>pauseShift&pauseMask])
}

// replay starts r1 alone, and has it hear what it did in the lab. All that it sends must be sound.
func (r *recording) replay(t *testing.T) *sim.Network {
	n := sim.New(1)
	router := n.AddRouter("r1", r.lab.Router("r1").Config)
	for _, p := range r.lab.Router("r1").Ports {
		router.AddPort(p.Name)
	}
	n.Tap = func(from *sim.Port, data []byte) {
		frame, _ := packet.DecodeFrame(data)
		if _, err := packet.Decode(frame.PDU); err != nil || len(frame.PDU) > from.MTU-packet.LLCSize {
			t.Fatalf("r1 sends %x: %v", frame.PDU, err)
		}
	}
	router.Start()
	for _, step := range slices.Concat(r.hellos, r.lsps, r.snps) {
		r.play(n, step)
	}
	n.Run(13 * time.Second)
	loopbackOfR2 := rib.Destination{Prefix: netip.MustParsePrefix("10.255.0.2/32")}
	if route := router.FIB.Route(loopbackOfR2); route == nil || len(route.NextHops) == 0 {
		t.Fatalf("the recording gives r1 no route:\n%s", &router.Log)
	}
	return n
}

// seeds returns each packet of the recording, the LSPs as their next versions, and a few series of packets.
func (r *recording) seeds() (seeds [][]byte) {
	everything := specimen.TLVs(packet.NodeID{System: packet.SystemID{5: 1}})
	for _, step := range r.lsps {
		pdu, _ := packet.Decode(step[1:])
		lsp := pdu.(*packet.LSP)
		version := func(raise uint32) []byte {
			lsp.Sequence += raise
			return append([]byte{step[0] | pauseOneSecond}, lsp.Encode()...)
		}
		next := version(10)
		seeds = append(seeds, next)
		if lsp.ID != (packet.NodeID{System: packet.SystemID{5: 2}}).LSP(0) {
			continue
		}

		// r2 gets a second fragment, with a few of the specimen's last TLVs at a time, then with all, and then purged.
		lsp.ID++
		for tlvs := range slices.Chunk(everything[len(everything)-17:], 3) {
			lsp.TLVs = tlvs
			seeds = append(seeds, version(1))
		}
		lsp.TLVs = everything
		whole := version(1)
		lsp.Lifetime = 0
		lsp.TLVs = nil
		seeds = append(seeds, join(whole, next, version(0)))

		// Another router keeps replacing r1's own LSP, and ends just below the last sequence number.
		lsp.ID = packet.NodeID{System: packet.SystemID{5: 1}}.LSP(0)
		lsp.Lifetime = 1000
		var copies [][]byte
		for range 6 {
			copies = append(copies, version(2))
		}
		copies = append(copies, version(math.MaxUint32-1-lsp.Sequence))
		seeds = append(seeds, join(copies...))
	}

	hellos := r.hellos[max(0, len(r.hellos)-4):]
	series := [][]byte{join(r.hellos[:6]...), join(slices.Concat(hellos, r.snps)...)}
	return slices.Concat(seeds, hellos, r.snps, series)
}

// FuzzInstance feeds a running router PDUs with right lengths and checksums, and then reads its state.
// The variant picks the lab, and just one way to read the state, because reading costs more than all the rest.
func FuzzInstance(f *testing.F) {
	var recordings []*recording
	for i, file := range fuzzLabs {
		recordings = append(recordings, record(f, file))
		for n, seed := range recordings[i].seeds() {
			f.Add(uint8(n*len(fuzzLabs)+i), seed)
		}
	}
	f.Fuzz(func(t *testing.T, variant uint8, input []byte) {
		const mostSteps = 16
		r := recordings[int(variant)%len(recordings)]
		n := r.replay(t)
		for _, step := range bytes.SplitN(input, separator, mostSteps) {
			r.play(n, step)
		}
		n.Run(6 * time.Second)
		instances := router.SnapshotsOf[*isisdata.Snapshot](n.Router("r1").State())
		if len(instances) != 1 || strings.Contains(n.Router("r1").Log.String(), "panic") {
			t.Fatal(&n.Router("r1").Log)
		}
		read(t, n.Router("r1"), int(variant)/len(recordings))
	})
}

// read renders the state for programs or for people, which must be text whatever came from the wire.
func read(t *testing.T, r *sim.Router, way int) {
	state := r.State()
	asJSON := way%2 == 0
	format := mgmt.XML
	if asJSON {
		format = mgmt.JSON
	}
	check := func(what string, write func(io.Writer) error) {
		var output bytes.Buffer
		err := write(&output)
		unprintable := bytes.ContainsFunc(output.Bytes(), func(c rune) bool { return unicode.IsControl(c) && c != '\n' })
		if err != nil || unprintable || !utf8.Valid(output.Bytes()) || asJSON && !json.Valid(output.Bytes()) {
			t.Fatalf("%s: %v\n%q", what, err, &output)
		}
	}
	switch way / 2 % 3 {
	case 0:
		for _, view := range show.Views {
			request := show.Request{View: view.Name, JSON: asJSON}
			if strings.Contains(view.Args, "detail") {
				request.Args = []string{"detail"}
			}
			check(view.Name, func(w io.Writer) error { return show.Render(w, state, request) })
		}
	case 1:
		check("get", func(w io.Writer) error {
			return northbound.ContentsOf(r.Config).WriteOperational(w, state, "/routing", northbound.Format(format))
		})
	default:
		for _, n := range r.Notifications {
			check(n.Event.Notification(), func(w io.Writer) error { return northbound.YANG().WriteNotification(w, n, northbound.Format(format)) })
		}
	}
}
