//go:build kernel

package bench

import (
	"context"
	"encoding/binary"
	"fmt"
	"net/netip"
	"sync"
	"testing"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

const (
	foreignRoutes  = 1_000_000
	foreignChanges = 10_000 // each second
	foreignBatch   = 1000
)

// BenchmarkForeignRoutes has default-route on, beside a BGP table that is now quiet and now changing. BIRD gives its
// routes metric 32. FRR gives them 20, as segue does its own, so each of those might be in the place of one of ours.
func BenchmarkForeignRoutes(b *testing.B) {
	s := setting{protocol: topology.ISIS, network: generate(sizes[0])}
	for _, metric := range []uint32{32, 20} {
		b.Run(fmt.Sprint("metric", metric), func(b *testing.B) {
			got := each(b, s, everyone[:1], func(t *trial) (besideBGP, error) { return t.besideBGP(metric) })[segue]
			name := fmt.Sprintf("beside 1,000,000 routes of metric %d, 10,000 changing each second: ", metric)
			report(s, name+"% of a core", 0.1, map[string]samples{segue: got.load, "one core": {100}})
			report(s, name+"to last kernel route, ms", 1.5, map[string]samples{segue: got.changing, "none changing": got.quiet})
		})
	}
}

type besideBGP struct {
	quiet, changing samples // convergence, in milliseconds
	load            samples // in per cent of a core, while only the other program's routes change
}

func (t *trial) besideBGP(metric uint32) (result besideBGP, err error) {
	t.Must(t.prefixes.countOnly(unix.RTPROT_ISIS))
	bgp := t.newBGPTable(metric)
	defer unix.Close(bgp.fd)
	for first := 0; first < foreignRoutes; first += foreignBatch {
		t.Must(unix.Send(bgp.fd, bgp.encode(unix.RTM_NEWROUTE, first), 0))
	}
	t.Run("dut", "ip route add default proto bgp metric 100 via "+bgp.gateway.String())
	t.Run("dut", "segue set", t.protocol.Path()+"/redistribute", "{default-route: {}}")
	t.Expect("dut", "segue show route", `^0.0.0.0/0 +kernel`)
	t.settle(*patience)

	// The two conditions take turns, so that whatever else the machine does bears on both alike.
	for range max(1, *events/4) {
		if err := t.timeFourChanges(&result.quiet); err != nil {
			return result, err
		}
		stop := bgp.churn(t)
		for range 2 {
			began, used := time.Now(), t.cpu()
			time.Sleep(time.Second)
			result.load = append(result.load, 100*(t.cpu()-used).Seconds()/time.Since(began).Seconds())
		}
		err := t.timeFourChanges(&result.changing)
		stop()
		if err != nil {
			return result, err
		}
	}
	return result, nil
}

// timeFourChanges is like change, but waits only for the routes to rest, since the daemon may never be idle.
func (t *trial) timeFourChanges(latency *samples) error {
	for i := range 4 {
		before := t.changes()
		t.beginTiming(*latency)
		sent := t.player.change(0, 40000*(1-i%2))
		for seen := int64(-1); seen != t.changes() || seen == before; {
			if time.Since(sent) > *patience {
				return errTooSlow
			}
			seen = t.changes()
			time.Sleep(still/2 + 7*time.Millisecond) // It must not keep step with the other program's batches.
		}
		*latency = append(*latency, milliseconds(t.lastChange().Sub(sent)))
	}
	return nil
}

// countOnly has the counter pass over the routes of other protocols.
func (c *counter) countOnly(protocol uint32) error {
	const protocolAt = unix.SizeofNlMsghdr + 5
	program := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_B | unix.BPF_ABS, K: protocolAt},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: protocol, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: 1 << 20},
		{Code: unix.BPF_RET | unix.BPF_K, K: 0},
	}
	filter := unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]}
	return unix.SetsockoptSockFprog(c.fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &filter)
}

// bgpTable writes /24s from 32.0.0.0 upwards, as a BGP daemon would.
type bgpTable struct {
	fd      int
	gateway netip.Addr
	metric  uint32
	next    int // the batch of changes
}

func (t *trial) newBGPTable(metric uint32) *bgpTable {
	table := &bgpTable{gateway: t.Router("dut").Ends[0].Link.Ends[1].Address.Addr(), metric: metric}
	t.Must(t.In("dut", func() (err error) {
		table.fd, err = unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
		return err
	}))
	return table
}

// encode returns the requests that add or delete one batch of routes.
func (table *bgpTable) encode(kind, first int) (batch []byte) {
	request := nl.NewNetlinkRequest(kind, 0)
	if kind == unix.RTM_NEWROUTE {
		request.Flags |= unix.NLM_F_CREATE
	}
	header := nl.NewRtMsg()
	header.Family = unix.AF_INET
	header.Dst_len = 24
	header.Protocol = unix.RTPROT_BGP
	request.AddData(header)
	request.AddData(nl.NewRtAttr(unix.RTA_GATEWAY, table.gateway.AsSlice()))
	request.AddData(nl.NewRtAttr(unix.RTA_PRIORITY, nl.Uint32Attr(table.metric)))
	request.AddData(nl.NewRtAttr(unix.RTA_DST, make([]byte, 4)))

	message := request.Serialize()
	for i := range foreignBatch {
		binary.BigEndian.PutUint32(message[len(message)-4:], uint32(32<<24+(first+i)<<8))
		batch = append(batch, message...)
	}
	return batch
}

// churn deletes routes and puts them back, until stop is called.
func (table *bgpTable) churn(t *trial) (stop func()) {
	ctx, cancel := context.WithCancel(t.b.Context())
	var running sync.WaitGroup
	running.Go(func() {
		ticks := time.Tick(time.Second * foreignBatch / foreignChanges)
		for ; ctx.Err() == nil; table.next++ {
			<-ticks
			kind := [...]int{unix.RTM_DELROUTE, unix.RTM_NEWROUTE}[table.next%2]
			if err := unix.Send(table.fd, table.encode(kind, table.next/2*foreignBatch%foreignRoutes), 0); err != nil {
				t.b.Error(err)
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}
