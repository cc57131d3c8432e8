//go:build kernel

package bench

import (
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// uplink is one of the played routers that is a neighbour of the router under test.
type uplink struct {
	end   *topology.End // ours
	far   *topology.End
	index int // of our interface
	node  int
	up    bool
}

// advertisement is an LSP or an LSA.
type advertisement struct {
	name any // as acknowledgements give it
	data []byte
}

// speaker is as little of a protocol as keeps adjacencies up.
type speaker interface {
	hello(*uplink)
	// describe returns what a router says when its links cost so much more. With sequence 1 that is all it says.
	describe(node int, sequence uint32, penalty int) []advertisement
	flood(*uplink, []advertisement)
	close()
}

// player plays a network. Its mutex guards what the speaker's goroutine touches.
type player struct {
	sync.Mutex
	*network
	speaker
	sr        bool
	uplinks   []*uplink
	unacked   map[any]advertisement
	sequences map[int]uint32
	flooded   atomic.Int64 // the LSPs and updates that the router under test has sent
	avoided   int          // the router whose links the first Flexible Algorithm excludes, or noRouter
}

const noRouter = -1

func newPlayer(l *labtest.Lab, protocol topology.Protocol, n *network, sr bool) *player {
	p := &player{network: n, sr: sr, unacked: map[any]advertisement{}, sequences: map[int]uint32{}, avoided: noRouter}
	ends := l.Router("gen").Ends
	l.Must(l.In("gen", func() (err error) {
		for i, end := range ends {
			port, err := net.InterfaceByName(end.Interface)
			if err != nil {
				return err
			}
			p.uplinks = append(p.uplinks, &uplink{end: end, far: end.Link.Ends[0], index: port.Index, node: i * len(n.edges) / len(ends)})
		}
		if protocol == topology.ISIS {
			return openISIS(p)
		}
		return openOSPF(p)
	}))
	return p
}

func (p *player) uplinkOn(index int) *uplink {
	for _, u := range p.uplinks {
		if u.index == index {
			return u
		}
	}
	return nil
}

func (p *player) greet(ctx context.Context) {
	defer p.close()
	for ticks := time.Tick(500 * time.Millisecond); ; {
		p.Lock()
		for _, u := range p.uplinks {
			p.hello(u)
		}
		p.Unlock()
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
	}
}

func (p *player) adjacent() error {
	p.Lock()
	defer p.Unlock()
	for _, u := range p.uplinks {
		if !u.up {
			return fmt.Errorf("no adjacency on %s", u.end.Interface)
		}
	}
	return nil
}

// load floods the whole network, at a pace that any daemon can take. The uplinks come last, so that it is whole when it is first reached.
func (p *player) load(giveUp func() bool) error {
	var rest, last []advertisement
	neighbors := map[int]bool{}
	for _, u := range p.uplinks {
		neighbors[u.node] = true
		last = append(last, p.describe(u.node, 1, 0)...)
	}
	for node := range p.edges {
		p.sequences[node] = 1
		if !neighbors[node] {
			rest = append(rest, p.describe(node, 1, 0)...)
		}
	}
	for _, batch := range [][]advertisement{rest, last} {
		for _, a := range batch {
			p.locked(func() { p.unacked[a.name] = a })
		}
		for len(batch) > 0 {
			if giveUp() {
				return fmt.Errorf("%d advertisements were never acknowledged", len(batch))
			}
			batch = p.deliver(batch)
		}
	}
	return nil
}

func (p *player) locked(do func()) {
	p.Lock()
	defer p.Unlock()
	do()
}

// deliver floods once, and returns what has not been acknowledged in time.
func (p *player) deliver(batch []advertisement) (left []advertisement) {
	const burst, gap, wait = 20, 2 * time.Millisecond, 3 * time.Second
	for rest := batch; len(rest) > 0; rest = rest[min(burst, len(rest)):] {
		p.locked(func() { p.flood(p.uplinks[0], rest[:min(burst, len(rest))]) })
		time.Sleep(gap)
	}
	for end, waiting := time.Now().Add(wait), 1; waiting > 0 && time.Now().Before(end); time.Sleep(20 * time.Millisecond) {
		p.locked(func() { waiting = len(p.unacked) })
	}
	p.locked(func() {
		for _, a := range p.unacked {
			left = append(left, a)
		}
	})
	return left
}

// change floods new metrics for a router's links, and returns when.
func (p *player) change(node, penalty int) time.Time {
	p.Lock()
	defer p.Unlock()
	p.sequences[node]++
	news := p.describe(node, p.sequences[node], penalty)
	sent := time.Now()
	p.flood(p.uplinks[0], news)
	return sent
}
