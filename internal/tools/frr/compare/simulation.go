package compare

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/testing/sim"
	isispacket "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// simulation is segue on a copy of this host, among stand-ins for FRR's neighbours.
type simulation struct {
	asker
	network *sim.Network
	router  *sim.Router
	isis    []*isisInstance
	ospf    []*ospfInstance
	// pending is the stand-ins' answers. They wait until segue has finished sending.
	pending []func()

	// srgbs is those of FRR's instances, and otherIndexes the SIDs in them that are not of algorithm 0.
	srgbs        []mpls.Block
	otherIndexes map[uint32]bool
	notes        []string
}

func (s *simulation) note(format string, args ...any) {
	if note := text.Printable(fmt.Sprintf(format, args...)); !slices.Contains(s.notes, note) {
		s.notes = append(s.notes, note)
	}
}

func (s *simulation) noteSRGB(srgb mpls.Block) {
	if len(srgb) > 0 {
		s.srgbs = append(s.srgbs, srgb)
	}
}

func newSimulation(ask Ask, document *mgmt.Document, interfaces []iface.Interface) (*simulation, error) {
	plain, err := forStandIns(document)
	if err != nil {
		return nil, err
	}
	s := &simulation{asker: asker{ask: ask}, network: sim.New(1), otherIndexes: map[uint32]bool{}}
	s.router = s.network.AddRouter("segue", plain)
	for _, each := range interfaces {
		if each.VRF == "" {
			// A port without a link has a carrier whenever it is up. The stand-ins play Ethernet, also on a tunnel.
			each.AdminUp = each.Up
			each.Ethernet = each.Ethernet || each.GRE != nil
			each.GRE = nil
			s.router.AddPort(each.Name).Interface = each
		}
	}
	s.network.Tap = s.overhear
	return s, nil
}

// needPeers is the nodes that would have segue wait for something that the stand-ins do not do. None bears on the routes of
// a router that has converged.
var needPeers = []string{"authentication", "hello-authentication", "graceful-restart", "overload-max-metric", "igp-sync"}

// forStandIns returns a configuration without those nodes.
func forStandIns(document *mgmt.Document) (*mgmt.Document, error) {
	var tree any
	decoder := json.NewDecoder(bytes.NewReader(document.Encode(mgmt.JSON)))
	decoder.UseNumber()
	if err := decoder.Decode(&tree); err != nil {
		return nil, err
	}
	prune(tree)
	data, err := json.Marshal(tree)
	if err != nil {
		return nil, err
	}
	return mgmt.Parse("compared.json", data)
}

func prune(node any) {
	switch node := node.(type) {
	case []any:
		for _, entry := range node {
			prune(entry)
		}
	case map[string]any:
		for name, child := range node {
			prune(child)
			if slices.Contains(needPeers, name[strings.Index(name, ":")+1:]) {
				delete(node, name)
			}
		}
	}
}

// overhear shows the stand-ins a frame that segue sends.
func (s *simulation) overhear(from *sim.Port, data []byte) {
	if frame, isISIS := isispacket.DecodeFrame(data); isISIS {
		pdu, _ := isispacket.Decode(frame.PDU) // segue's own are well formed.
		for _, in := range s.isis {
			in.overhear(s, from, pdu)
		}
		return
	}
	decoded := gopacket.NewPacket(data, layers.LayerTypeEthernet, gopacket.DecodeOptions{Lazy: true, NoCopy: true})
	datagram := decoded.NetworkLayer()
	if datagram == nil {
		return
	}
	to, _ := netip.AddrFromSlice(datagram.NetworkFlow().Dst().Raw())
	if p, err := ospfpacket.Decode(datagram.LayerPayload()); err == nil {
		for _, in := range s.ospf {
			in.overhear(s, from, to, p)
		}
	}
}

// converge starts segue, lets its adjacencies form, floods the databases, and lets it compute.
func (s *simulation) converge() {
	const (
		settling    = 30 * time.Second
		longestWait = 10 * time.Minute
	)
	var wait time.Duration
	for _, in := range s.ospf {
		wait = max(wait, in.longestWait())
	}

	s.router.Start()
	for _, in := range s.isis {
		in.greet()
	}
	s.run(min(wait, longestWait) + settling)
	for _, in := range s.isis {
		in.flood()
	}
	for _, in := range s.ospf {
		in.flood()
	}
	s.run(settling)
}

// run lets time pass, in steps that are shorter than any dead interval.
func (s *simulation) run(duration time.Duration) {
	const step = time.Second / 2
	for range duration / step {
		for _, in := range s.ospf {
			in.greet()
		}
		for len(s.pending) > 0 {
			answer := s.pending[0]
			s.pending = s.pending[1:]
			answer()
		}
		s.network.Run(step)
	}
}
