package ldp

import (
	"fmt"
	"testing"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// BenchmarkOneFEC adds and withdraws one binding of ours and one of a peer's. Its time should not depend on the size.
func BenchmarkOneFEC(b *testing.B) {
	for _, size := range []int{2000, 20_000, 200_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			h := newHarness(b, func(c *ldpdata.Config) { c.AnyPeer.MaxBindings = 2 * size })
			r := h.peer(6)
			for i := range size {
				h.bind(nth(i), mpls.Label(100+i))
				r.send(mapping(nth(i), 100))
				r.inbox = nil
			}
			const fec = "10.1.0.0/16"
			for b.Loop() {
				h.bind(fec, 99)
				h.bind(fec, NoLabel)
				r.send(about(packet.LabelRelease, fec), mapping(fec, 100), about(packet.LabelWithdraw, fec))
				r.inbox = nil
			}
		})
	}
}
