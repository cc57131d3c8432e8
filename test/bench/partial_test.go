//go:build kernel

package bench

import (
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
	isispacket "github.com/segue-routing/segue/isis/packet"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
)

// These rows set the CPU time of one small change beside that of the same change among a tenth as much.

// tenfold measures at a size and at ten times that, and reports the ratio in the larger setting.
func tenfold(b *testing.B, measure string, size int, at func(size int) setting, cost func(*trial, int) (samples, error)) {
	results := map[string]samples{}
	for name, size := range map[string]int{fmt.Sprint("among ", size): size, segue: 10 * size} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			results[name] = each(b, at(size), everyone[:1], func(t *trial) (samples, error) { return cost(t, size) })[segue]
		})
	}
	report(at(10*size), measure, 2, results)
}

// costOfEach returns the daemon's CPU time for one change, in milliseconds. That is too little to measure alone, so each
// sample is the mean of a batch. The changes are numbered from zero, and each must raise what count returns.
func (t *trial) costOfEach(change func(number int), count func() int64) (costs samples, err error) {
	const batches, batch, gap = 7, 10, 30 * time.Millisecond
	if !t.settle(*patience) {
		return nil, errTooSlow
	}
	for first := 0; first < batches*batch; first += batch {
		cpu := t.cpu()
		for number := first; number < first+batch; number++ {
			before := count()
			change(number)
			for end := time.Now().Add(*patience); count() == before; time.Sleep(time.Millisecond) {
				if time.Now().After(end) {
					return nil, errTooSlow
				}
			}
			time.Sleep(gap)
		}
		costs = append(costs, milliseconds(t.cpu()-cpu)/batch)
	}
	return costs, nil
}

// externalPrefix returns one that no played router has otherwise.
func externalPrefix(number int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{100, 64 + byte(number>>16), byte(number >> 8), byte(number)}), 32)
}

// redistributor is a speaker whose routers can have external routes.
type redistributor interface {
	// redistribute returns what a router says when it gains the externals with some numbers.
	redistribute(node int, numbers ...int) []advertisement
}

// redistribute gives the externals LSAs of their own, and makes the router an ASBR with its first.
func (s *ospfSpeaker) redistribute(node int, numbers ...int) (lsas []advertisement) {
	add := func(header ospfpacket.Header, body ospfpacket.Body) {
		s.lsas[header.Key] = v2.BuildLSA(header, body)
		lsas = append(lsas, advertisement{name: header.Key})
	}
	own := s.lsas[v2.Key(ospfpacket.Form{Kind: ospfpacket.RouterLSA}, ospfpacket.AreaScope, s.id(node), s.id(node))]
	if body, _ := v2.DecodeBody(own); body.Flags == 0 {
		body.Flags = ospfpacket.ASBoundary
		own.Sequence++
		add(own.Header, body)
	}
	for _, number := range numbers {
		prefix := externalPrefix(number)
		form := ospfpacket.Form{Kind: ospfpacket.ExternalLSA}
		key := v2.Key(form, ospfpacket.ASScope, ospfpacket.IDFrom(prefix.Addr()), s.id(node))
		header := ospfpacket.Header{Key: key, Age: 1, Sequence: ospfpacket.InitialSequence}
		header.Options = uint8(ospfpacket.OptionExternal)
		route := &ospfpacket.Prefix{Prefix: prefix, Metric: 1}
		add(header, ospfpacket.Body{Mask: ospfpacket.Mask(prefix), TLVs: ospfpacket.TLVs{route}})
	}
	return lsas
}

// isisRedistributor keeps the externals of each router, since one is flooded together with the others of its LSP.
type isisRedistributor struct {
	externals map[int][]int
	sequence  uint32
}

// redistribute puts the externals in the LSPs from number 1 on, and returns those that have changed.
func (s *isisRedistributor) redistribute(node int, numbers ...int) (lsps []advertisement) {
	const perLSP = 150
	first := len(s.externals[node]) / perLSP
	s.externals[node] = append(s.externals[node], numbers...)
	s.sequence++
	for i, chunk := range slices.Collect(slices.Chunk(s.externals[node][first*perLSP:], perLSP)) {
		body := isispacket.NewFragmenter(1492)
		for _, number := range chunk {
			body.Add(isispacket.Prefixes{Prefixes: []isispacket.Prefix{{Prefix: externalPrefix(number), Metric: 1}}}, 0, 0)
		}
		id := isispacket.NodeID{System: systemID(node)}.LSP(uint8(1 + first + i))
		entry := isispacket.LSPEntry{Lifetime: 3600, ID: id, Sequence: s.sequence}
		header := isispacket.Header{Type: isispacket.L2LSP}
		lsp := isispacket.BuildLSP(header, entry, isispacket.LSPLevel1|isispacket.LSPLevel2, body.Bodies()[0])
		lsps = append(lsps, advertisement{entry.ID, lsp})
	}
	return lsps
}

// costOfAnExternal has two routers share some externals, and then gives the first one more at a time.
func (t *trial) costOfAnExternal(externals int) (samples, error) {
	p := t.player
	source, isOSPF := p.speaker.(redistributor)
	if !isOSPF {
		source = &isisRedistributor{externals: map[int][]int{}}
	}
	var numbers []int
	for number := range externals {
		numbers = append(numbers, number)
	}
	// The first router starts a new LSP with the next, whatever the size.
	half := externals / 2 / 150 * 150

	time.Sleep(time.Second) // MinLSArrival
	var batch []advertisement
	p.locked(func() {
		batch = slices.Concat(source.redistribute(1, numbers[:half]...), source.redistribute(2, numbers[half:]...))
		for _, a := range batch {
			p.unacked[a.name] = a
		}
	})
	enough := t.changes() + int64(externals)
	for end := time.Now().Add(*patience); len(batch) > 0 || t.changes() < enough; batch = p.deliver(batch) {
		if time.Now().After(end) {
			return nil, errTooSlow
		}
	}

	add := func(number int) { p.locked(func() { p.flood(p.uplinks[0], source.redistribute(1, externals+number)) }) }
	return t.costOfEach(add, t.changes)
}

// BenchmarkOneExternal adds one external route to many. It has SR and TI-LFA on.
func BenchmarkOneExternal(b *testing.B) {
	eachSetting(b, generated(100), func(b *testing.B, s setting) {
		s.repairs = true
		tenfold(b, "one more external among 50,000: CPU, ms", 5000, func(int) setting { return s }, (*trial).costOfAnExternal)
	})
}

// BenchmarkOnePrefix adds one prefix in a network of many routers. It has SR and TI-LFA on.
func BenchmarkOnePrefix(b *testing.B) {
	for _, protocol := range protocols {
		b.Run(string(protocol), func(b *testing.B) {
			at := func(routers int) setting {
				return setting{protocol: protocol, network: generate(routers), repairs: true}
			}
			cost := func(t *trial, _ int) (samples, error) { return t.costOfAnExternal(300) }
			tenfold(b, "one more prefix: CPU, ms", 500, at, cost)
		})
	}
}

// BenchmarkPrefixSet has the router redistribute other programs' routes through a set that lists each of them.
func BenchmarkPrefixSet(b *testing.B) {
	eachSetting(b, generated(100), func(b *testing.B, s setting) {
		at := func(entries int) setting {
			s.settings = prefixSetSettings(s.protocol, entries)
			return s
		}
		b.Run("topology", func(b *testing.B) {
			tenfold(b, "a remote metric, with 10,000 routes and prefix-set entries: CPU, ms", 1000, at, (*trial).costOfAMetric)
		})
		b.Run("route", func(b *testing.B) {
			tenfold(b, "one more route, with 10,000 routes and prefix-set entries: CPU, ms", 1000, at, (*trial).costOfARoute)
		})
	})
}

func prefixSetSettings(protocol topology.Protocol, entries int) string {
	var list []string
	for number := range entries {
		list = append(list, fmt.Sprintf("{ip-prefix: %s, mask-length-lower: 32, mask-length-upper: 32}", externalPrefix(number)))
	}
	return fmt.Sprintf("{%s: {redistribute: {source: {protocol: kernel, prefix-set: listed}}}, "+
		"config: {routing-policy: {defined-sets: {prefix-sets: {prefix-set: {name: listed, mode: ipv4, prefixes: {prefix-list: [%s]}}}}}}}",
		strings.TrimSuffix(string(protocol), "v2"), strings.Join(list, ", "))
}

// addForeignRoutes adds routes to the externals from one number up to another, as another program would.
func (t *trial) addForeignRoutes(from, to int) {
	t.Must(t.In("dut", func() error {
		for number := from; number < to; number++ {
			destination, err := netlink.ParseIPNet(externalPrefix(number).String())
			if err != nil {
				return err
			}
			route := &netlink.Route{Dst: destination, Type: unix.RTN_BLACKHOLE, Protocol: unix.RTPROT_BGP}
			if err := netlink.RouteAdd(route); err != nil {
				return os.NewSyscallError("adding a route", err)
			}
		}
		return nil
	}))
}

// redistributeMost returns once the router advertises all of a set's entries but the last hundred.
func (t *trial) redistributeMost(entries int) (next int) {
	next = entries - 100
	t.addForeignRoutes(0, next)
	keyword := strings.TrimSuffix(string(t.protocol), "v2")
	t.Expect("dut", "segue show "+keyword+" database detail", externalPrefix(next-1).String())
	time.Sleep(2 * time.Second) // for its neighbours to acknowledge them
	return next
}

func (t *trial) costOfAMetric(entries int) (samples, error) {
	t.redistributeMost(entries)
	// Each change is of another router, for the sake of MinLSArrival. It may move no route, but is always flooded on.
	return t.costOfEach(func(number int) { t.player.change(30+number, 1) }, t.player.flooded.Load)
}

func (t *trial) costOfARoute(entries int) (samples, error) {
	next := t.redistributeMost(entries)
	return t.costOfEach(func(number int) { t.addForeignRoutes(next+number, next+number+1) }, t.player.flooded.Load)
}
