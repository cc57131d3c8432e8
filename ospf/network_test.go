package ospf_test

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf/packet"
)

// The IDs that a lab gives its routers.
const r1ID, r2ID, r3ID packet.ID = 0x0aff0001, 0x0aff0002, 0x0aff0003

// network is a simulated lab, in which a test sends r1 what segue never would.
type network struct {
	*sim.Network
	packet.Format
	t  testing.TB
	r1 *sim.Router
}

func parse(t testing.TB, version packet.Version, lab string) *topology.Topology {
	t.Helper()
	plan, err := topology.Parse("lab.yaml", fmt.Appendf(nil, "protocol: %s\n%s", version, lab))
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// start runs a lab until it has converged. The tap, if there is one, sees each packet that is sent.
func start(t testing.TB, plan *topology.Topology, tap func(*sim.Port, *packet.Packet)) *network {
	n := &network{Network: sim.New(1), t: t}
	if tap != nil {
		n.watch(tap)
	}
	n.Build(plan)
	n.r1 = n.Router("r1")
	n.Format = router.ConfigsOf[*ospfdata.Config](northbound.Config(n.r1.Config))[0].Format
	n.Run(16 * time.Second)
	n.r1.Notifications = nil
	return n
}

// watch has tap called with each packet that a router sends from now on.
func (n *network) watch(tap func(*sim.Port, *packet.Packet)) {
	n.Tap = func(from *sim.Port, frame []byte) {
		options := gopacket.DecodeOptions{Lazy: true, NoCopy: true}
		datagram := gopacket.NewPacket(frame, layers.LayerTypeEthernet, options).NetworkLayer()
		p, err := packet.Decode(datagram.LayerPayload())
		if err != nil {
			n.t.Fatalf("%s sent %x: %v", from.Router.Name, frame, err)
		}
		tap(from, p)
	}
}

// edit sets a node of a configuration's OSPF instance.
func edit(t testing.TB, config *mgmt.Document, version packet.Version, path, value string) *mgmt.Document {
	t.Helper()
	edited, err := config.Set(topology.Protocol(version.String()).Path()+"/"+path, value)
	if err != nil {
		t.Fatal(err)
	}
	return edited
}

// set changes a node of a running router's OSPF instance.
func (n *network) set(router, path, value string) {
	n.t.Helper()
	n.Router(router).Configure(edit(n.t, n.Router(router).Config, n.Version, path, value))
}

// at returns the same network, seen from another router than r1.
func (n *network) at(name string) *network {
	return &network{Network: n.Network, Format: n.Format, t: n.t, r1: n.Router(name)}
}

func (n *network) snapshot() *ospfdata.Snapshot {
	return router.SnapshotsOf[*ospfdata.Snapshot](n.r1.State())[0]
}

func (n *network) show(view string, args ...string) string {
	n.t.Helper()
	var output bytes.Buffer
	if err := show.Render(&output, n.r1.State(), show.Request{View: view, Args: args}); err != nil {
		n.t.Fatal(err)
	}
	return output.String()
}

// expect matches text against patterns. One that starts with ! must not match.
func (n *network) expect(text string, patterns ...string) {
	n.t.Helper()
	for _, pattern := range patterns {
		expression, mustBeAbsent := strings.CutPrefix(pattern, "!")
		found := regexp.MustCompile("(?m)" + expression).MatchString(text)
		if found == mustBeAbsent {
			n.t.Errorf("%s fails on\n%.4000s", pattern, text)
		}
	}
}

// areaKey returns the key of an LSA of area scope, in the fixed format.
func (n *network) areaKey(kind packet.Kind, id, router packet.ID) packet.Key {
	return n.Key(packet.Form{Kind: kind}, packet.AreaScope, id, router)
}

// body returns that of an LSA with nothing but TLVs.
func body(tlvs ...packet.TLV) packet.Body { return packet.Body{TLVs: tlvs} }

// lsa builds an LSA. Any sequence number that is not negative is newer than those that the routers have used.
func (n *network) lsa(key packet.Key, sequence packet.Sequence, body packet.Body) packet.LSA {
	return n.BuildLSA(packet.Header{Key: key, Sequence: sequence}, body)
}

// flushed returns an LSA with the age MaxAge.
func flushed(lsa packet.LSA) packet.LSA {
	lsa.Age = packet.MaxAge
	return lsa
}

// speaker sends to r1 in a neighbour's name.
type speaker struct {
	ospfdata.Neighbor
	config *ospfdata.InterfaceConfig
	port   *sim.Port
	format packet.Format
}

// speakers returns one for each of r1's neighbours.
func (n *network) speakers() (all []speaker) {
	for _, i := range n.snapshot().Interfaces {
		for _, neighbor := range i.Neighbors {
			if port := n.r1.Port(i.Config.Name); port != nil {
				all = append(all, speaker{Neighbor: neighbor.Neighbor, config: i.Config, port: port, format: n.Format})
			}
		}
	}
	return all
}

// r2 returns the speaker for that router.
func (n *network) r2() speaker {
	all := n.speakers()
	return all[slices.IndexFunc(all, func(s speaker) bool { return s.ID == r2ID })]
}

func (s speaker) encode(p packet.Packet) []byte {
	p.Version = s.format.Version
	p.Router = s.ID
	p.Area = s.config.Area
	p.Instance = s.config.InstanceID
	return p.Encode(s.Address, p.Version.AllSPFRouters())
}

func (s speaker) deliver(data []byte) {
	s.port.DeliverOSPF(igp.Packet{From: s.Address, To: s.format.Version.AllSPFRouters(), TTL: 1, Data: data})
}

func (s speaker) send(p packet.Packet) { s.deliver(s.encode(p)) }

func (s speaker) update(lsas ...packet.LSA) {
	s.send(packet.Packet{Type: packet.UpdateType, LSAs: lsas})
}

// hello returns one that r1 accepts, and that lists no neighbour.
func (s speaker) hello() *packet.Hello {
	return &packet.Hello{
		Options:  packet.OptionExternal,
		Interval: uint16(s.config.Hello.Seconds()),
		Dead:     uint32(s.config.Dead.Seconds()),
	}
}
