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
	n.Format = router.ConfigsOf[*ospfdata.Config](&n.r1.Config.Config)[0].Format
	n.Run(16 * time.Second)
	n.r1.Notifications = nil
	return n
}

func (n *network) watch(tap func(*sim.Port, *packet.Packet)) {
	n.Tap = func(from *sim.Port, frame []byte) {
		datagram := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.DecodeOptions{Lazy: true, NoCopy: true}).NetworkLayer()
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

func (n *network) set(router, path, value string) {
	n.t.Helper()
	n.Router(router).Configure(edit(n.t, n.Router(router).Config, n.Version, path, value))
}

// atR3 is the same network, seen from r3.
func (n *network) atR3() *network {
	return &network{n.Network, n.Format, n.t, n.Router("r3")}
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
		if expression, absent := strings.CutPrefix(pattern, "!"); regexp.MustCompile("(?m)"+expression).MatchString(text) == absent {
			n.t.Errorf("%s fails on\n%.4000s", pattern, text)
		}
	}
}

// lsa builds one. Any sequence number that is not negative is newer than those that the routers have used.
func (n *network) lsa(key packet.Key, sequence packet.Sequence, body packet.Body) packet.LSA {
	return n.WithChecksum(packet.LSA{Header: packet.Header{Key: key, Sequence: sequence}, Data: n.EncodeBody(key, body)})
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
				all = append(all, speaker{neighbor.Neighbor, i.Config, port, n.Format})
			}
		}
	}
	return all
}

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
