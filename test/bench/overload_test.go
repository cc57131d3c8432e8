//go:build kernel

package bench

import (
	"fmt"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// BenchmarkOverload floods far more than a database's limit, at a daemon whose memory could not hold it.
func BenchmarkOverload(b *testing.B) {
	const limit, flooded, megabytes = 10_000, 300_000, 256
	eachSetting(b, generated(sizes[0]), func(b *testing.B, s setting) {
		results := each(b, s, everyone[:1], func(t *trial) (samples, error) {
			leaf := map[topology.Protocol]string{topology.ISIS: "max-lsp", topology.OSPFv2: "max-lsa"}[s.protocol]
			t.Run("dut", "segue set", s.protocol.Path()+"/database-control/"+leaf, fmt.Sprint(limit))
			t.Must(unix.Prlimit(t.daemons[0].Pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: megabytes << 20, Max: megabytes << 20}, nil))
			t.player.swamp(flooded)
			t.Expect("dut", "segue show "+s.protocol.Keyword()+" database", "the database is full")
			o, err := t.converge() // what it holds is still kept up to date
			return o.memory, err
		})
		report(s, "30 times the database's limit, under a cap of 256 MB: memory, MB", 0, results)
	})
}

// swamp floods the routers that a larger network has beyond the played one, and waits for no answer.
func (p *player) swamp(size int) {
	const burst = 20
	known := p.network
	p.locked(func() { p.network = generate(size) })
	defer p.locked(func() { p.network = known })
	for node := len(known.edges); node < size; node++ {
		p.locked(func() { p.flood(p.uplinks[0], p.describe(node, 1, 0)) })
		if node%burst == 0 {
			time.Sleep(time.Millisecond)
		}
	}
}
