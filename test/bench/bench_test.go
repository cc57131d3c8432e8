//go:build kernel

package bench

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	isispacket "github.com/segue-routing/segue/isis/packet"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
)

var (
	protocols = []topology.Protocol{topology.ISIS, topology.OSPFv2}
	everyone  = []string{segue, frr8, frr10}
	sizes     = []int{1000, 5000}
)

func eachSetting(b *testing.B, networks []*network, run func(*testing.B, setting)) {
	for _, protocol := range protocols {
		for _, n := range networks {
			b.Run(fmt.Sprint(protocol, "/", strings.Fields(n.name)[0]), func(b *testing.B) { run(b, setting{protocol: protocol, network: n}) })
		}
	}
}

func generated(sizes ...int) (networks []*network) {
	for _, size := range sizes {
		networks = append(networks, generate(size))
	}
	return networks
}

func latency(o outcome) samples { return o.latency }
func cpu(o outcome) samples     { return o.cpu }
func memory(o outcome) samples  { return o.memory }

func anonymous(o outcome) samples { return o.anonymous }

func convergence(b *testing.B, s setting, target float64) {
	var floor samples
	results := each(b, s, everyone, func(t *trial) (outcome, error) {
		o, err := t.converge()
		if t.daemon == segue {
			floor = t.floor(o.moved)
		}
		return o, err
	})
	report(s, "change to last kernel route, ms", target, pick(results, latency)).floor = floor
	if len(s.network.edges) == sizes[1] {
		report(s, "the same, against the kernel floor, ms", 1.3, map[string]samples{segue: results[segue].latency, "kernel floor": floor})
	}
	plotted(s, pick(results, latency))
	alone[fmt.Sprint(s.protocol, s.network.name)] = results[segue]
}

// alone is segue's outcomes, for BenchmarkGrowth to compare with.
var alone = map[string]outcome{}

func BenchmarkConvergence(b *testing.B) {
	eachSetting(b, generated(sizes...), func(b *testing.B, s setting) { convergence(b, s, 0.2) })
}

func BenchmarkISPMaps(b *testing.B) {
	var networks []*network
	for _, name := range []string{"rocketfuel/rf1239_real_hard", "zoo/Kdl"} {
		short, _, _ := strings.Cut(filepath.Base(name), "_")
		networks = append(networks, readMap(short, testenv.Read(b, testenv.Shared(b, "topologies/"+name+".graph")[0])))
	}
	eachSetting(b, networks, func(b *testing.B, s setting) { convergence(b, s, 0) })
}

// BenchmarkRepairs has SR and TI-LFA on. Where the kernel has MPLS, its routes are timed too.
func BenchmarkRepairs(b *testing.B) {
	eachSetting(b, generated(sizes...), func(b *testing.B, s setting) {
		s.repairs = true
		daemons := []string{segue, frr8}
		if s.protocol == topology.OSPFv2 {
			daemons = append(daemons, unprotected)
		}
		if linux.HasMPLS() {
			results := alternate(b, s, daemons)
			reportRepairs(s, "with labels and TI-LFA: to last kernel route, ms", 0.2, pick(results, latency))
			reportRepairs(s, "with labels and TI-LFA: to last label, ms", 0, pick(results, func(o outcome) samples { return o.labels }))
			return
		}
		results := each(b, s, append(daemons, frr10), (*trial).converge)
		reportRepairs(s, "with SR and TI-LFA: CPU per change, ms", 0.05, pick(results, cpu))
		delete(results, frr10)
		if len(s.network.edges) == sizes[1] {
			besideUnprotected := reportRepairs(s, "with SR and TI-LFA: resident memory, MB", 0.5, pick(results, memory))
			if besideUnprotected != nil {
				besideUnprotected.target = 1
			}
			reportRepairs(s, "with SR and TI-LFA: the same without files, MB", 0, pick(results, anonymous))
		}
	})
}

// reportRepairs gives the peer that computes none a row of its own, without a target. It returns that row, or nil.
func reportRepairs(s setting, measure string, target float64, results map[string]samples) *row {
	theirs, measured := results[unprotected]
	delete(results, unprotected)
	report(s, measure, target, results)
	if !measured {
		return nil
	}
	return report(s, measure, 0, map[string]samples{segue: results[segue], unprotected: theirs})
}

// BenchmarkColdStart gives the router under test a neighbour of its own kind that knows nothing.
func BenchmarkColdStart(b *testing.B) {
	eachSetting(b, generated(sizes[1]), func(b *testing.B, s setting) {
		s.more = "dut peer"
		results := each(b, s, everyone, func(t *trial) (o outcome, err error) {
			o.latency, o.cpu, err = t.synchronize()
			return o, err
		})
		report(s, "cold database: first to last packet, ms", 0.2, pick(results, latency))
		report(s, "cold database: to last kernel route, ms", 0, pick(results, cpu))
	})
}

// synchronize starts the peer afresh, and times the transfer by what arrives on its link.
func (t *trial) synchronize() (transfers, wholes samples, err error) {
	const starts = 3
	var first, last atomic.Int64
	m := newMeter(t.b, t.Lab, "peer")
	var tap *link.Socket
	t.Must(t.In("peer", func() (err error) { tap, err = link.Open(unix.ETH_P_ALL); return err }))
	defer tap.Close()
	go tap.Read(func(frame link.Frame) {
		if describes, carries := databasePacket(frame.Data); describes || carries {
			now := int64(time.Since(start))
			if first.CompareAndSwap(0, now) {
				m.beginTiming(nil)
			}
			if carries {
				last.Store(now)
			}
		}
	})
	for end := time.Now().Add(*patience / 4); len(transfers) < starts && time.Now().Before(end); {
		first.Store(0)
		t.Must(t.Restart("peer"))
		if t.daemon != segue { // FRR's routes go with their next-hop objects
			t.Run("peer", "ip nexthop flush")
		}
		m.daemons = t.start("peer")
		if err := t.awaitRoutes(m); err != nil {
			return nil, nil, err
		}
		transfers = append(transfers, milliseconds(time.Duration(last.Load()-first.Load())))
		wholes = append(wholes, milliseconds(m.lastChange().Sub(start)-time.Duration(first.Load())))
	}
	return transfers, wholes, nil
}

// databasePacket reports whether a frame lists a database, or carries part of the played network. It is quick, to disturb little.
func databasePacket(frame []byte) (describes, carries bool) {
	if f, ok := isispacket.DecodeFrame(frame); ok && len(f.PDU) > isispacket.LSPHeaderSize {
		kind := isispacket.Type(f.PDU[4])
		return kind == isispacket.L2CSNP, kind == isispacket.L2LSP && isispacket.RawLSP(f.PDU).Entry().ID.Node().System[1] == systemID(0)[1]
	}
	const protocolAt, typeAt, emptyDescription, firstRouterAt = 23, 35, 80, 70
	if len(frame) <= emptyDescription || frame[protocolAt] != ospfpacket.Protocol {
		return false, false
	}
	kind := ospfpacket.Type(frame[typeAt])
	return kind == ospfpacket.DescriptionType, kind == ospfpacket.UpdateType && played.Contains(netip.AddrFrom4([4]byte(frame[firstRouterAt:])))
}

// BenchmarkGrowth compares each router's share of the cost with that in a network of a tenth of the size.
func BenchmarkGrowth(b *testing.B) {
	eachSetting(b, generated(10*sizes[1]), func(b *testing.B, s setting) {
		large := each(b, s, everyone[:1], (*trial).converge)
		plotted(s, pick(large, latency))
		tenth := setting{protocol: s.protocol, network: generate(sizes[1])}
		small, known := alone[fmt.Sprint(s.protocol, tenth.network.name)]
		if !known {
			small = each(b, tenth, everyone[:1], (*trial).converge)[segue]
		}
		const peer = "10 x 5,000"
		report(s, "growth: to last kernel route, ms", 2, map[string]samples{segue: large[segue].latency, peer: small.latency.times(10)})
		report(s, "growth: resident memory, MB", 2, map[string]samples{segue: large[segue].memory, peer: small.memory.times(10)})
	})
}

func BenchmarkAdjacencies(b *testing.B) {
	eachSetting(b, generated(sizes[0]), func(b *testing.B, s setting) {
		s.uplinks = 200
		results := each(b, s, everyone[:1], (*trial).converge)
		report(s, "200 adjacencies: to last kernel route, ms", 0, pick(results, latency))
	})
}

// BenchmarkChurn changes the topology a hundred times a second, while a client reads the whole datastore and a neighbour runs BFD.
func BenchmarkChurn(b *testing.B) {
	eachSetting(b, generated(sizes[1]), func(b *testing.B, s setting) {
		const bfd = "{bfd: {enabled: true, min-interval: 50000, local-multiplier: 3}}"
		s.repairs = true
		s.more = "{ends: dut peer, isis: " + bfd + ", ospf: " + bfd + "}"
		results := each(b, s, everyone[:1], (*trial).churn)
		half := len(results[segue]) / 2
		report(s, "100 changes a second, no session lost: memory, MB", 1.1, map[string]samples{segue: results[segue][half:], "first 20 s": results[segue][:half]})
	})
}

func (t *trial) churn() (memory samples, err error) {
	const seconds, warmUp = 50, 10
	t.Expect("dut", "segue show bfd", ` up +up +50ms`)
	var reads atomic.Int32
	go func() {
		for t.b.Context().Err() == nil {
			if _, err := t.Try("dut", "sh -c", "segue get >/dev/null"); err == nil {
				reads.Add(1)
			}
		}
	}()
	random := rand.New(rand.NewPCG(2, 2))
	ticks := time.Tick(10 * time.Millisecond)
	for i := range 100 * seconds {
		<-ticks
		t.player.change(random.IntN(len(t.network.edges)), random.IntN(200))
		if i%100 == 0 && i >= 100*warmUp {
			memory = append(memory, t.memory())
		}
	}
	t.b.Log(reads.Load(), "whole reads")
	if reads.Load() == 0 {
		return nil, errors.New("the client read nothing")
	}
	if lost := regexp.MustCompile(`.*(adjacency|BFD session) down.*`).FindAllString(t.Log("dut")+t.Log("peer"), -1); lost != nil {
		return nil, fmt.Errorf("%d losses, the first: %s", len(lost), lost[0])
	}
	return memory, nil
}

// BenchmarkSwitchOver cuts an uplink while SPF is held back, and times the kernel's label entries.
func BenchmarkSwitchOver(b *testing.B) {
	if !linux.HasMPLS() {
		b.Skip("it needs a kernel with MPLS")
	}
	for _, labels := range []int{100, 1000, 10000} {
		n := generate(200)
		n.prefixes = labels / 100
		b.Run(fmt.Sprint(labels), func(b *testing.B) {
			s := setting{protocol: topology.ISIS, network: n, repairs: true}
			moved := int64(0)
			results := each(b, s, everyone[:1], func(t *trial) (times samples, err error) {
				for range 3 {
					t.Run("dut", "segue set", s.protocol.Path()+"/spf-control/ietf-spf-delay", "{initial-delay: 600000, short-delay: 600000, long-delay: 600000}")
					t.settle(*patience)
					before := t.labels.changes.Load()
					cut := t.beginTiming(times)
					t.Must(t.SetLink("gen", "to-dut", false))
					t.settle(*patience)
					times = append(times, milliseconds(lastChange(&t.labels).Sub(cut)))
					moved = t.labels.changes.Load() - before
					t.Must(t.SetLink("gen", "to-dut", true))
					t.Expect("dut", "segue show isis neighbors", `(?s) up .* up `)
				}
				return times, nil
			})
			report(s, fmt.Sprintf("switch-over of %d labels, ms", moved), 0, results)
		})
	}
}
