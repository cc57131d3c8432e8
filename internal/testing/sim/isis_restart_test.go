package sim

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/isis/packet"
)

// Each router in turn is the one that restarts: a DIS of two LANs and their other members, border
// routers, and one with a link that has no neighbour.
const gracefulISIS = `
every-router:
  config:
    routing:
      ribs: {rib: {name: v6, address-family: ipv6-unicast}}
      control-plane-protocols:
        control-plane-protocol:
          {type: isis, name: main, isis: {graceful-restart: {enabled: true}, topologies: {topology: {name: v6}}}}
every-link:
  isis:
    fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}
    hello-interval: {value: 10}
    hello-padding: {enabled: false}
    hello-authentication: {key: secret, crypto-algorithm: hmac-sha-256}
routers:
  a1: {level: level-1}
  a2: {level: level-1}
  b3: {level: level-all, isis: {inter-level: {leak: {}, summary: {prefix: 10.255.0.0/30}}}}
  c4: {area: 49.0002, isis: {redistribute: {default-route: {always: true}}, overload-max-metric: {timeout: 5}}}
  c5: {area: 49.0002}
  b6: {level: level-all}
  x: {external: true}
links: [a1 a2 b3 b6, c4 c5 b6, b3 c4, b3 c4, a1 a2, c5 x]`

func setISIS(t *testing.T, r *Router, path, value string) {
	t.Helper()
	document, err := r.Config.Set(topology.ISIS.Path()+"/"+path, value)
	if err != nil {
		t.Fatal(err)
	}
	r.Configure(document)
}

// isisPicture is every FIB, and what a router holds of every LSP. Only the restarting router's may have a new version.
func isisPicture(n *Network, restarting *Router, id packet.SystemID) map[string]string {
	picture := map[string]string{}
	for _, r := range n.Routers {
		for destination, route := range r.FIB.Snapshot() {
			via := "via"
			for _, hop := range route.NextHops {
				via += " " + hop.Gateway.String() + " " + hop.Interface + " " + hop.Labels.String()
			}
			picture[r.Name+" "+destination.String()] = via
		}
		if !r.Running() || r == restarting {
			continue
		}
		for _, level := range router.SnapshotsOf[*isisdata.Snapshot](r.protocols.Snapshot(n.Now))[0].Levels {
			for _, record := range level.Database.Sorted() {
				version := record.Value.Entry()
				if record.Key.Node().System == id {
					version.Sequence = 0
				}
				if !version.Purged() {
					picture[fmt.Sprint(r.Name, level.Level, record.Key)] = fmt.Sprint(version.Sequence, record.Value.Flags()) + string(record.Value.Body())
				}
			}
		}
	}
	return picture
}

// restartUnnoticed restarts a router, and returns how long it took to be back.
func restartUnnoticed(t *testing.T, n *Network, r *Router, planned bool) (took time.Duration) {
	t.Helper()
	id := router.SnapshotsOf[*isisdata.Snapshot](r.State())[0].SystemID
	before := isisPicture(n, r, id)
	if planned {
		r.Suspend()
	} else {
		r.Kill()
	}
	n.Run(2 * time.Second)
	r.Start()
	for start, step := n.Now, 10*time.Millisecond; n.Now.Sub(start) < 15*time.Second; step += step / 4 {
		n.Run(step)
		if now := isisPicture(n, r, id); !maps.Equal(before, now) {
			t.Fatalf("%s, planned %t, after %s:\n%s\n%s", r.Name, planned, n.Now.Sub(start), cmp.Diff(before, now), &r.Log)
		}
		if took == 0 && router.SnapshotsOf[*isisdata.Snapshot](r.State())[0].Phase == isisdata.Running {
			took = n.Now.Sub(start)
		}
	}
	if took == 0 {
		t.Fatalf("%s is still restarting", r.Name)
	}
	return took
}

func TestISISGracefulRestartMovesNothing(t *testing.T) {
	t.Parallel()
	n := build(t, 1, gracefulISIS)
	settle(t, n)
	// A fresh start would number b6's LANs, and fill its fragments, in another way.
	b6 := n.Router("b6")
	for _, up := range []bool{false, true} {
		b6.Port("lan1").SetUp(up)
		b6.Port("lan2").SetUp(false)
		b6.Port("lan2").SetUp(true)
		for i := range 100 {
			addr := netip.AddrFrom4([4]byte{10, map[bool]byte{false: 9, true: 8}[up], 0, byte(i)})
			b6.Port("lo").Addresses = append(b6.Port("lo").Addresses, iface.AddressFrom(netip.PrefixFrom(addr, 32)))
		}
		b6.Refresh()
		settle(t, n)
	}
	for _, r := range n.Routers[:6] {
		for _, planned := range []bool{true, false} {
			if took := restartUnnoticed(t, n, r, planned); took > time.Second {
				t.Errorf("%s waited %s for neighbours that had all answered", r.Name, took)
			}
		}
	}
}

func TestISISGracefulRestartSurvivesLoss(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		n := build(t, seed, gracefulISIS)
		for _, r := range n.Routers[:6] {
			settle(t, n)
			// The restarting router's first requests, or some of their answers, are lost.
			n.after(1900*time.Millisecond, func() { n.ImpairAll(Impairment{Loss: 0.3, Delay: time.Millisecond}) })
			n.after(4*time.Second, func() { n.ImpairAll(Impairment{Delay: time.Millisecond}) })
			restartUnnoticed(t, n, r, true)
		}
	}
}

func TestISISNeighboursRestartTogether(t *testing.T) {
	t.Parallel()
	n := build(t, 1, gracefulISIS)
	settle(t, n)
	for _, pair := range [][2]string{{"a1", "a2"}, {"b3", "c4"}, {"c5", "b6"}} {
		for _, name := range pair {
			n.Router(name).Suspend()
		}
		for _, name := range pair {
			n.Router(name).Start()
		}
		for end := n.Now.Add(20 * time.Second); n.Now.Before(end); n.Run(20 * time.Millisecond) {
			for _, path := range n.Router("a1").Walk(netip.MustParseAddr("10.255.0.5")) {
				if path.Lost != "" {
					t.Fatalf("%v: %s", pair, path)
				}
			}
		}
		if err := n.checkFresh(); err != nil {
			t.Fatal(err)
		}
	}
}

func TestTsharkReadsOurRestartTLVs(t *testing.T) {
	t.Parallel()
	n := build(t, 1, gracefulISIS)
	settle(t, n)
	file := record(t, n)
	restartUnnoticed(t, n, n.Router("b3"), true)
	n.Router("a1").Stop()
	n.Router("a1").Start()
	settle(t, n)
	capture := file()
	if faults := testenv.Tshark(t, capture, "-Y", `!isis || _ws.malformed || _ws.expert.severity >= warning`); len(faults) > 0 {
		t.Errorf("%d packets, the first:\n%s", len(faults), faults[0])
	}
	const field = "isis.hello.clv_restart"
	got := testenv.Tshark(t, capture, "-Y", "isis.hello", "-T", "fields", "-E", "separator=,", "-e", field+"_flags", "-e", field+".remain_time", "-e", field+".neighbor")
	slices.Sort(got)
	// tshark knows RFC 5306, where only RA has the other fields.
	want := []string{"0x00,,", "0x01,,", "0x02,60,0000.0000.0001", "0x02,60,0000.0000.0003", "0x04,,", "0x05,,", "0x08,,", "0x10,,"}
	if diff := cmp.Diff(want, slices.Compact(got)); diff != "" {
		t.Error(diff)
	}
}

// hello is the stranger's, from an adjacency that is up.
func (s *stranger) hello(hold uint16, tlvs ...packet.TLV) {
	s.send((&packet.Hello{Header: packet.Header{Type: packet.P2PHello}, Levels: packet.BothLevels, Source: strangerID.System, HoldTime: hold, TLVs: append(packet.TLVs{
		bothIPs, packet.Areas{"\x49\x00\x01"}, packet.IPv4Addresses{netip.MustParseAddr("10.0.2.2")}, packet.IPv6Addresses{netip.MustParseAddr("fe80::99")},
	}, tlvs...)}).Encode())
}

// RFC 8706 3.2.1 (a)
func TestOnlyTheFirstRestartRequestRefreshesTheAdjacency(t *testing.T) {
	s := newStranger(t, "level-2")
	for range 3 {
		s.hello(30, packet.Restart{Flags: packet.RestartRequest}, packet.ThreeWay{State: packet.ThreeWayDown})
		s.Run(8 * time.Second)
	}
	s.expect("isis neighbors", `to-x +L2 +up +[56]s `)
	s.Run(6 * time.Second)
	s.expect("isis neighbors", `to-x +L2 +down .* the hold time expired`)
}

// RFC 8706 3.4.1.1
func TestT3SetsTheOverloadBitUntilT2(t *testing.T) {
	s := newStranger(t, "level-2")
	setISIS(t, s.router, "graceful-restart/enabled", "true")
	s.Run(10 * time.Second)
	s.router.Kill()
	s.router.Start()
	s.hello(1000, packet.NewRestart(packet.RestartAck, 20, r1ID.System), packet.ThreeWay{State: packet.ThreeWayUp})
	csnp := &packet.SNP{Header: packet.Header{Type: packet.L2CSNP}, Source: strangerID, Last: ^packet.LSPID(0)}
	csnp.SetEntries(packet.LSPEntries{{ID: strangerID.LSP(0), Lifetime: 1000, Sequence: 1, Checksum: 1}})
	s.send(csnp.Encode())
	s.router = s.Router("r2")
	s.Run(18 * time.Second)
	s.expect("isis database", `!overload`)
	s.Run(time.Second)
	s.expect("isis database", `r1.00-00 .* overload`)
	s.Run(37 * time.Second)
	s.expect("isis database", `r1.00-00 .* overload`)
	s.Run(time.Second)
	s.expect("isis database", `!overload`)
}
