package sim

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// RFC 5305 3, RFC 5308 5: a longer path counts as that long.
func TestAPrefixOfTheHighestMetricIsReached(t *testing.T) {
	s := newStranger(t, "level-1")
	far := prefix("9.0.0.1/32")
	far.Prefixes[0].Metric = packet.MaxPathMetric
	s.flood(strangerID.LSP(0), 1, linkToR1, far)
	s.expect("route", `9.0.0.1/32`)
	s.router = s.Router("r2")
	s.expect("isis database detail", `9.0.0.1/32 metric 4261412864$`)
	s.expect("route", `9.0.0.1/32`)
}

// RFC 8667 2.4.4.1, 2.5
func TestWhatToIgnoreInABinding(t *testing.T) {
	s := newStranger(t, "level-1")
	binding := func(text string, topology *packet.Topology, sid packet.PrefixSID) packet.Binding {
		return packet.Binding{Topology: topology, Flags: packet.BindingDomainWide, Range: 1, Prefix: netip.MustParsePrefix(text), Sub: packet.TLVs{sid}}
	}
	s.flood(strangerID.LSP(0), 1, linkToR1, srgb(mpls.Range{First: 500, Last: 599}), prefix("9.0.0.1/32"), prefix("9.0.0.2/32"),
		binding("9.0.0.1/32", nil, index(71, packet.SIDLocal|packet.SIDExplicitNull)), binding("9.0.0.2/32", new(packet.Topology), index(72, 0)))
	s.expect("route", `9.0.0.1/32 .* to-x( +implicit-null)?$`)
	s.router = s.Router("r2")
	s.expect("route", `9.0.0.1/32 .* 16071$`, `9.0.0.2/32 .* to-r1$`)
	s.expect("isis database detail", `!binding.*9.0.0.2/32`)
}

// RFC 8918 3.2: only a digest needs a purge to be empty.
func TestAPurgeWithContent(t *testing.T) {
	for name, algorithm := range map[string]keychain.Algorithm{"cleartext": keychain.Cleartext, "md5": keychain.MD5} {
		s := newStranger(t, "level-2")
		key := &keychain.Key{Algorithm: algorithm, Secret: "secret"}
		setISIS(t, s.router, "authentication", "{key: secret, crypto-algorithm: "+name+"}")
		lsp := packet.RawLSP(signWith(key, s.lsp(strangerID.LSP(0), 1, linkToR1, prefix("9.0.0.1/32")).Encode()))
		s.send(lsp)
		s.expect("route", `9.0.0.1/32`)
		s.send(lsp.WithLifetime(0))
		s.expect("route", map[keychain.Algorithm]string{keychain.Cleartext: `!9.0.0.1/32`, keychain.MD5: `9.0.0.1/32`}[algorithm])
	}
}

// RFC 5120 2.2: or the LAN would have two designated routers.
func TestALANNeedsNoCommonTopology(t *testing.T) {
	n := build(t, 1, "links: [{ends: r1 r2, lan: true}]")
	s := &stranger{n, t, n.Router("r1"), packet.Level2}
	port := n.Router("r1").Ports[1]
	setISIS(t, s.router, "address-families", "{address-family-list: {address-family: ipv4}}")
	port.Deliver(lanHello(1, 30, packet.Protocols{packet.NLPIDIPv6}, packet.LANNeighbors{port.MAC}, packet.Topologies{packet.IPv6Topology}))
	port.Deliver(lanHello(2, 30, packet.Protocols{packet.NLPIDIPv6}, packet.LANNeighbors{port.MAC}))
	s.expect("isis neighbors", `0900.0000.0001 .* up .*topology mismatch`, `0900.0000.0002 .*address family mismatch`)
}

func TestHellosThatLeaveAnAdjacencyAlone(t *testing.T) {
	s := newStranger(t, "level-2")
	hello := &packet.Hello{Header: packet.Header{Type: packet.P2PHello}, Source: strangerID.System, HoldTime: 30, TLVs: packet.TLVs{bothIPs}}
	s.send(hello.Encode()) // ISO 10589 9.7: the circuit type is zero
	s.expect("isis neighbors", `0099 .* up `)
	hello.Source[0], hello.Levels = 7, packet.BothLevels // RFC 5309 4.5: a third router
	s.router.Port("to-x").Deliver(packet.Frame{To: packet.AllISs, From: inet.MAC{2, 7}, PDU: hello.Encode()}.Encode())
	s.expect("isis neighbors", `0000.0000.0099 .* up `, `0700.0000.0099 .*already has a neighbour`)
}

// ISO 10589 7.3.15, RFC 7987 3.2
func TestASequenceNumberOfZeroAndASuspectLifetime(t *testing.T) {
	s := newStranger(t, "level-2")
	s.flood(strangerID.LSP(0), 0)
	s.expect("isis database", `!0099`)
	s.Run(time.Minute)
	lsp := s.lsp(strangerID.LSP(0), 1)
	lsp.Lifetime = 59
	s.send(lsp.Encode())
	if !strings.Contains(s.router.Log.String(), "almost no lifetime") {
		t.Error(&s.router.Log)
	}
}

// RFC 9681 4.6
func TestBothLevelsShareOneWindow(t *testing.T) {
	n := build(t, 1, "routers: {r1: {level: level-all}, x: {external: true}}\nlinks: [r1 x]")
	s := &stranger{n, t, n.Router("r1"), 0}
	sent := map[packet.Type][]packet.LSPID{}
	s.send((&packet.Hello{Header: packet.Header{Type: packet.P2PHello}, Levels: packet.BothLevels, Source: strangerID.System, HoldTime: 100, TLVs: packet.TLVs{
		bothIPs, packet.Areas{"\x49\x00\x01"}, packet.FloodingParameters{Sub: packet.TLVs{packet.ReceiveWindow(10)}},
	}}).Encode())
	s.Run(2 * time.Second)
	n.Tap = func(_ *Port, data []byte) {
		frame, _ := packet.DecodeFrame(data)
		pdu, _ := packet.Decode(frame.PDU)
		if lsp, ok := pdu.(*packet.LSP); ok && !slices.Contains(sent[lsp.Type], lsp.ID) {
			sent[lsp.Type] = append(sent[lsp.Type], lsp.ID)
		}
	}
	for _, s.level = range []packet.Level{packet.Level1, packet.Level2} {
		for i := range 20 {
			s.flood(inventedNode(i).LSP(0), 1)
		}
		s.send((&packet.SNP{Header: packet.Header{Type: packet.L1CSNP.AtLevel(s.level)}, Source: strangerID, Last: ^packet.LSPID(0)}).Encode())
	}
	s.Run(time.Second)
	if len(sent[packet.L1LSP]) != 5 || len(sent[packet.L2LSP]) != 5 {
		t.Errorf("in flight: %v", sent)
	}
}

// signWith signs an IS-IS PDU with one key. With a nil key it leaves the PDU unsigned.
func signWith(key *keychain.Key, pdu []byte) []byte {
	if key == nil {
		return pdu
	}
	return packet.Authenticator{Keys: keychain.Chain{*key}}.Sign(pdu, time.Time{})
}
