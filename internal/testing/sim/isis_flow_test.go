package sim

import (
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/isis/packet"
)

// listener is a stranger that asks r1 for a large database, and keeps what it is sent.
type listener struct {
	*stranger
	lsps  packet.LSPEntries // not yet acknowledged
	news  int               // how many came since the last check
	psnps []*packet.SNP
	hello *packet.Hello
}

const manyLSPs = 1200

func newListener(t *testing.T, parameters ...packet.TLV) *listener {
	var extras packet.TLVs
	if parameters != nil {
		extras = append(extras, packet.FloodingParameters{Sub: parameters})
	}
	l := &listener{stranger: newStranger(t, "level-2", extras...)}
	l.Tap = func(from *Port, data []byte) {
		frame, _ := packet.DecodeFrame(data)
		if from != l.router.Port("to-x") {
			return
		}
		switch pdu, _ := packet.Decode(frame.PDU); pdu := pdu.(type) {
		case *packet.LSP:
			l.lsps = append(l.lsps, pdu.LSPEntry)
			l.news = l.news + 1
		case *packet.SNP:
			l.psnps = append(l.psnps, pdu)
		case *packet.Hello:
			l.hello = pdu
		}
	}
	for range 12 { // until r1 has said all it has to say, and had it acknowledged
		l.Run(time.Second)
		l.acknowledge(len(l.lsps))
	}
	l.lsps, l.psnps = nil, nil
	return l
}

func (l *listener) give(count int) {
	for i := range count {
		l.flood(packet.NodeID{System: packet.SystemID{0, 1, 0, 0, byte(i >> 8), byte(i)}}.LSP(0), 1, bothIPs)
	}
}

// askForAll gives r1 many LSPs, and then claims to have none.
func (l *listener) askForAll() {
	l.give(manyLSPs)
	l.Run(time.Second)
	l.news = 0
	l.send((&packet.SNP{Header: packet.Header{Type: packet.L2CSNP}, Source: strangerID, Last: ^packet.LSPID(0)}).Encode())
}

func (l *listener) acknowledge(count int, tlvs ...packet.TLV) {
	for entries := range slices.Chunk(l.lsps[:count], 90) {
		snp := &packet.SNP{Header: packet.Header{Type: packet.L2PSNP}, Source: strangerID}
		snp.SetEntries(entries)
		snp.TLVs = append(snp.TLVs, tlvs...)
		l.send(snp.Encode())
	}
	l.lsps = l.lsps[count:]
}

func (l *listener) expectSent(within time.Duration, least, most int) {
	l.t.Helper()
	l.Run(within)
	if l.news < least || l.news > most {
		l.t.Errorf("%d LSPs in %s, want %d to %d", l.news, within, least, most)
	}
	l.news = 0
}

func TestFloodingKeepsToTheNeighborsPace(t *testing.T) {
	for name, c := range map[string]struct {
		parameters  []packet.TLV
		least, most int
	}{
		"none":   {nil, 32 + 600, 32 + 640},
		"slow":   {[]packet.TLV{packet.BurstSize(10), packet.TransmissionInterval(10000)}, 19, 20},
		"fast":   {[]packet.TLV{packet.BurstSize(1000), packet.TransmissionInterval(10)}, manyLSPs, manyLSPs + 10},
		"absurd": {[]packet.TLV{packet.BurstSize(0), packet.TransmissionInterval(1<<32 - 1)}, 4, 4},
	} {
		t.Run(name, func(t *testing.T) {
			l := newListener(t, c.parameters...)
			l.askForAll()
			l.expectSent(100*time.Millisecond, c.least, c.most)
		})
	}
}

func TestFloodingKeepsToTheNeighborsWindow(t *testing.T) {
	l := newListener(t, packet.ReceiveWindow(50))
	l.askForAll()
	l.expectSent(time.Second, 50, 50)
	l.acknowledge(20)
	l.expectSent(time.Second, 20, 20)
	l.acknowledge(10, packet.FloodingParameters{Sub: packet.TLVs{packet.ReceiveWindow(100)}})
	l.expectSent(time.Second, 60, 60)
	// A full window holds back no retransmission.
	l.expectSent(5*time.Second, 100, 100)
	if !slices.EqualFunc(l.lsps[:100], l.lsps[100:], func(a, b packet.LSPEntry) bool { return a.ID == b.ID }) {
		t.Errorf("not the same again: %v", l.lsps)
	}
}

func TestFloodingSlowsDownForANeighborThatLosesLSPs(t *testing.T) {
	l := newListener(t)
	l.askForAll()
	l.expectSent(4990*time.Millisecond, manyLSPs, manyLSPs+10)
	l.expectSent(110*time.Millisecond, 150, 200)
	l.expectSent(4890*time.Millisecond, manyLSPs-200, manyLSPs-140)
	l.expectSent(110*time.Millisecond, 40, 80)
	l.Run(4 * time.Second)
	l.acknowledge(len(l.lsps))
	l.askForAll()
	l.expectSent(100*time.Millisecond, 32+600, 32+640)
}

func TestLSPsAreAcknowledgedAsAdvertised(t *testing.T) {
	l := newListener(t)
	ours, _ := packet.First[packet.FloodingParameters](l.hello.TLVs)
	threshold, _ := packet.First[packet.LSPsPerPSNP](ours.Sub)
	interval, _ := packet.First[packet.PSNPInterval](ours.Sub)
	for _, c := range []struct {
		count int
		wait  time.Duration
	}{{int(threshold), time.Millisecond}, {int(threshold) - 1, time.Duration(interval+1) * time.Millisecond}} {
		l.psnps = nil
		l.give(c.count)
		l.Run(c.wait)
		if len(l.psnps) != 1 || len(packet.Joined[packet.LSPEntries](l.psnps[0].TLVs)) != c.count {
			t.Errorf("%d LSPs brought %v within %s", c.count, l.psnps, c.wait)
		}
	}
}
