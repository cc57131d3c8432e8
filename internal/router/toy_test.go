package router_test

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// This file is a whole routing protocol, which nothing outside these tests knows of. Each packet is the text of one
// prefix, and says that its sender is a neighbour and has that prefix. A router sends one for each route it imports.

const toy igp.Protocol = 200

func init() {
	igp.Declare(toy, igp.Declaration{
		Name:         "playv1", // This does not begin with the keyword, so that only the keyword can match a Clear.
		Keyword:      "toy",
		KernelNumber: 200,
		Carrier:      igp.Carrier{IPProtocol: 253, IPGroups: []netip.Addr{netip.MustParseAddr("224.0.0.254")}},
	})
	igp.Register(toy, func(time.Time, igp.Environment) igp.Engine { return &toyEngine{network: testnet.New()} })
}

// toyNeighbor is the only other router.
const toyNeighbor = 2

type toyConfig struct {
	polls    int // of its engine
	name     string
	port     string // the interface that it runs on
	settings igp.Routes
}

func (c *toyConfig) Owner() igp.Owner { return igp.Owner{Protocol: toy, Name: c.name} }

func (c *toyConfig) RoutedFamilies() inet.FamilySet { return inet.FamilySet{inet.IPv4: true} }

type toyEngine struct {
	igp.Restarter // It cannot restart, so the other methods are never called.

	config   *toyConfig
	index    int // of its interface
	heard    []spf.Prefix
	changed  bool
	outbox   []igp.Packet
	network  *testnet.Network // Only jobs touch it.
	imported igp.ByPrefix[igp.External]
}

func (e *toyEngine) Configure(_ time.Time, config igp.Config, interfaces iface.Table) {
	e.config = config.(*toyConfig)
	e.index = interfaces.Named(e.config.port).Index
	e.changed = true
}

func (e *toyEngine) UpdateInterfaces(time.Time, []iface.Change) bool { return false }

func (e *toyEngine) RunsOn(name string) bool { return name == e.config.port }

func (e *toyEngine) Receive(_ time.Time, packet igp.Packet) {
	if prefix, err := netip.ParsePrefix(string(packet.Data)); err == nil && packet.Interface == e.index {
		e.heard = append(e.heard, spf.Prefix{Prefix: prefix})
		e.changed = true
	}
}

func (e *toyEngine) packet(text string) igp.Packet {
	return igp.Packet{Protocol: toy, Interface: e.index, Data: []byte(text)}
}

func (e *toyEngine) Import(_ time.Time, routes igp.Delta[igp.External]) {
	e.imported.Apply(routes)
	for _, route := range e.imported.Sorted() {
		e.outbox = append(e.outbox, e.packet(route.Prefix.String()))
	}
}

func (e *toyEngine) Clear(_ time.Time, what igp.Clear) bool {
	if !what.Covers(e.config.port) {
		return false
	}
	e.heard = nil
	e.changed = true
	return true
}

func (e *toyEngine) Poll(time.Time) igp.Output {
	e.config.polls++
	out := igp.Output{Packets: e.outbox, Changed: e.changed}
	if e.changed {
		out.Job = toyJob{network: e.network, heard: slices.Clone(e.heard), settings: e.config.settings}
	}
	e.outbox = nil
	e.changed = false
	return out
}

func (e *toyEngine) Neighbors() []iface.Neighbor {
	if len(e.heard) == 0 {
		return nil
	}
	return []iface.Neighbor{{Exit: *testnet.Exit(toyNeighbor)}}
}

func (e *toyEngine) Snapshot(time.Time) igp.Snapshot {
	return &toySnapshot{toyConfig: e.config, heard: len(e.heard)}
}

func (e *toyEngine) Stop(time.Time) []igp.Packet      { return []igp.Packet{e.packet("goodbye")} }
func (e *toyEngine) Listening() []int                 { return []int{e.index} }
func (*toyEngine) Fail(time.Time, inet.Exit, string)  {}
func (*toyEngine) Recheck()                           {}
func (*toyEngine) Segments() ([]spf.Hop, *srv6.Local) { return nil, nil }
func (*toyEngine) Converged(time.Time) bool           { return true }
func (*toyEngine) CanRestart() bool                   { return false }
func (*toyEngine) Restarting() bool                   { return false }

type toyJob struct {
	network  *testnet.Network
	heard    []spf.Prefix
	settings igp.Routes
}

func (j toyJob) Apply() igp.Routes {
	j.network.Advertise(toyNeighbor, j.heard...)
	if len(j.heard) > 0 {
		j.network.Link(testnet.Root, toyNeighbor, 10)
	} else {
		j.network.Cut(testnet.Root, toyNeighbor)
	}
	j.settings.Network = j.network.Compute()
	return j.settings
}

// Decide has nothing left to do, since so small a graph is computed in Apply.
func (toyJob) Decide() igp.Decision { return igp.Decision{Deliver: func(time.Time) {}} }

type toySnapshot struct {
	*toyConfig
	heard int
}

func (s *toySnapshot) Health() igp.Health                          { return igp.Health{} }
func (s *toySnapshot) RoutedInterfaces() []string                  { return []string{s.port} }
func (*toySnapshot) SegmentRouting() (*srmpls.Config, *srv6.Local) { return nil, nil }
func (*toySnapshot) RouterName(router spf.Key) string              { return fmt.Sprint("toy", router.ID) }
func (*toySnapshot) RouterAddress(spf.Key) netip.Addr              { return netip.IPv4Unspecified() }
