package oam

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	addr     = netip.MustParseAddr
	start    = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	ownSID   = PrefixFEC(netip.MustParsePrefix("10.255.0.2/32"), packet.ByISIS)
	farSID   = PrefixFEC(netip.MustParsePrefix("10.255.0.4/32"), packet.ByISIS)
	farLDP   = PrefixFEC(farSID.Prefix, packet.ByLDP)
	here     = packet.Interface{Router: addr("10.255.0.2"), Address: addr("10.0.1.2")}
	testLink = &iface.Interface{Index: 1, MTU: 1500, Addresses: []iface.Address{iface.AddressFrom(netip.MustParsePrefix("10.0.1.2/24"))}}
)

// The labels of the router under test. It has no entry for any other.
const (
	ownLabel, farLabel, ldpLabel, wideLabel, vpnLabel = 16002, 16004, 24004, 16009, 80
)

// testRouter is both planes of a router whose only link has IS-IS and no LDP.
type testRouter struct{}

func (testRouter) LabelEntry(label mpls.Label) (entry LabelEntry) {
	for i := range map[mpls.Label]int{farLabel: 1, ldpLabel: 1, vpnLabel: 1, wideLabel: 32}[label] {
		exit := inet.Exit{Index: 1, Gateway: netip.AddrFrom4([4]byte{10, 0, 1, byte(10 + i)})}
		entry.NextHops = append(entry.NextHops, NextHop{exit, mpls.Stack{label}})
	}
	entry.Local = label == ownLabel
	entry.Choose = func(_ mpls.Stack, payload []byte) int { return int(payload[19]) % len(entry.NextHops) }
	return entry
}

func (testRouter) Mappings(prefix netip.Prefix) []Mapping {
	return map[netip.Prefix][]Mapping{
		ownSID.Prefix: {{packet.ByISIS, mpls.Stack{ownLabel, packet.ImplicitNull}}},
		farSID.Prefix: {{packet.ByISIS, mpls.Stack{farLabel}}, {packet.ByLDP, mpls.Stack{ldpLabel}}},
	}[prefix]
}

func (testRouter) Intent(label mpls.Label) *Intent {
	if label == vpnLabel {
		return nil
	}
	return &Intent{Prefix: farSID.Prefix}
}

func (testRouter) Address(family inet.Family) netip.Addr {
	return [...]netip.Addr{here.Router, addr("fd00::2")}[family]
}

func (testRouter) NextHopTo(to netip.Addr) *inet.Exit {
	if to != addr("10.255.0.1") {
		return nil
	}
	return &inet.Exit{Index: 1, Gateway: addr("10.0.1.1")}
}

func (testRouter) HasSID(netip.Addr) bool                           { return true }
func (testRouter) Interface(int) *iface.Interface                   { return testLink }
func (testRouter) IsNamedBy(a netip.Addr) bool                      { return a == here.Router || a == here.Address }
func (testRouter) RunsOn(protocol packet.LabelProtocol, _ int) bool { return protocol == packet.ByISIS }
func (testRouter) Adjacency(packet.FEC) (facts AdjacencyFacts)      { return facts }

func newResponder() *Responder {
	r := &Responder{}
	r.Configure(Settings{
		Interfaces:   map[string]Role{"eth1": {MPLS: true, SRv6: true}},
		Locators:     []netip.Prefix{netip.MustParsePrefix("fc00::/16")},
		Echo:         Service{true, 100},
		TimeExceeded: Service{true, 100},
	})
	return r
}

// offer returns the answer to a packet, or nil.
func offer(r *Responder, stack packet.Stack, data []byte) (sent *Packet) {
	arrival := Arrival{Interface: "eth1", Index: 1, Labelled: len(stack) > 0, Data: append(stack.Append(nil), data...)}
	if query := r.Admit(start, arrival, testRouter{}); query != nil {
		r.Release(query.Answer(testRouter{}), func(p Packet) error {
			sent = &p
			return nil
		})
	}
	return sent
}

func expiring(labels ...mpls.Label) packet.Stack { return packet.StackOf(labels, 1) }

// request returns one with the flag V, and with some bytes after its TLVs.
func request(m packet.Message, more ...byte) []byte {
	m.Type = cmp.Or(m.Type, packet.Request)
	m.ReplyMode = cmp.Or(m.ReplyMode, packet.ReplyByUDP)
	m.Flags |= packet.ValidateFEC
	ip := datagram.Packet{Source: addr("10.255.0.1"), Destination: addr("127.0.0.1"), TTL: 1, RouterAlert: true}
	return ip.WithUDP(datagram.UDPMessage{SourcePort: 5000, DestinationPort: packet.Port, Data: append(m.Encode(), more...)}).Encode()
}

func fecs(all ...packet.FEC) packet.Message { return packet.Message{FECs: all} }

func expecting(at packet.Interface, labels mpls.Stack, all ...packet.FEC) packet.Message {
	return packet.Message{FECs: all, Downstreams: []packet.Downstream{{Interface: at, Labels: labelled(labels, packet.ByUnknown)}}}
}

func replyIn(t *testing.T, p *Packet) (datagram.Packet, packet.Message) {
	t.Helper()
	if p == nil {
		t.Fatal("there is no reply")
	}
	ip, _ := datagram.Parse(p.Data)
	udp, ok := ip.UDP()
	m, err := packet.Decode(udp.Data)
	if !ok || err != nil || m.Type != packet.Reply || udp.SourcePort != packet.Port || udp.DestinationPort != 5000 || ip.TTL != 255 {
		t.Fatalf("the reply is %x: %v", p.Data, err)
	}
	return ip, m
}

func TestReturnCodes(t *testing.T) {
	null, far := packet.ImplicitNull, mpls.Stack{farLabel}
	nilFEC, vpn := packet.FEC{Kind: packet.Nil}, packet.FEC{Kind: packet.OtherFEC, Other: packet.TLV{Type: 6, Value: make([]byte, 13)}}
	elsewhere := packet.Interface{Router: here.Router, Address: addr("10.0.9.2")}
	for name, c := range map[string]struct {
		stack   packet.Stack
		data    []byte
		code    packet.Code
		subcode uint8
	}{
		"no FEC":                   {nil, request(fecs()), packet.Malformed, 0},
		"a TLV cut short":          {nil, request(fecs(ownSID), 0, 3, 0, 9, 1), packet.Malformed, 0},
		"an unknown mandatory TLV": {nil, request(fecs(ownSID), 0, 99, 0, 0), packet.TLVNotUnderstood, 0},
		"an unknown optional TLV":  {nil, request(fecs(ownSID), 0x80, 99, 0, 0), packet.Egress, 1},
		"our own label":            {packet.StackOf(mpls.Stack{ownLabel}, 200), request(fecs(ownSID)), packet.Egress, 1},
		"a shim of explicit null":  {packet.StackOf(mpls.Stack{0}, 200), request(fecs(ownSID, nilFEC)), packet.Egress, 1},
		"another's FEC over it":    {expiring(0), request(fecs(farSID, nilFEC)), packet.WrongLabel, 2},
		"popped too early":         {nil, request(fecs(farSID)), packet.WrongLabel, 1},
		"a VPN's FEC":              {nil, request(fecs(vpn)), packet.NoMapping, 1},
		"another IGP's SID":        {nil, request(fecs(PrefixFEC(ownSID.Prefix, packet.ByOSPF))), packet.NoMapping, 1},
		"an unknown IGP's":         {nil, request(fecs(packet.FEC{Kind: packet.PrefixSID, Prefix: ownSID.Prefix, IGP: 9})), packet.Egress, 1},
		"a hidden FEC":             {nil, request(fecs(nilFEC, farSID)), packet.Egress, 1},
		"no entry":                 {expiring(ownLabel, 999, 5000), request(fecs(farSID)), packet.NoLabelEntry, 2},
		"transit over a VPN":       {expiring(farLabel, 30), request(expecting(here, mpls.Stack{farLabel, 30}, farSID, vpn)), packet.LabelSwitched, 2},
		"the Router Alert label":   {packet.StackOf(mpls.Stack{1, farLabel}, 9), request(fecs(farSID)), packet.LabelSwitched, 1},
		"the end of a segment":     {expiring(farLabel), request(expecting(here, mpls.Stack{null, farLabel}, ownSID, farSID)), packet.FECChanged, 1},
		"another's segment's end":  {expiring(farLabel), request(expecting(here, mpls.Stack{null, farLabel}, farSID, farSID)), packet.WrongLabel, 2},
		"implicit null below":      {expiring(farLabel), request(expecting(here, mpls.Stack{farLabel, null}, farSID, ownSID)), packet.LabelSwitched, 1},
		"another link":             {expiring(farLabel), request(expecting(elsewhere, far, farSID)), packet.DownstreamMismatch, 1},
		"another label":            {expiring(ldpLabel), request(expecting(here, far, farSID)), packet.DownstreamMismatch, 1},
		"an unknown neighbour":     {expiring(farLabel), request(expecting(packet.UnknownNeighbor(true), far, farSID)), packet.UpstreamUnknown, 1},
		"all routers":              {expiring(ldpLabel), request(expecting(packet.AllRouters(true), far, farSID)), packet.LabelSwitched, 1},
		"a link without LDP":       {expiring(ldpLabel), request(expecting(here, mpls.Stack{ldpLabel}, farLDP)), packet.WrongProtocol, 1},
	} {
		t.Run(name, func(t *testing.T) {
			if _, m := replyIn(t, offer(newResponder(), c.stack, c.data)); m.Code != c.code || m.Subcode != c.subcode {
				t.Errorf("the answer is %q at %d, and not %q at %d", m.Code, m.Subcode, c.code, c.subcode)
			}
		})
	}
}

func TestSomeRequestsGetNoReply(t *testing.T) {
	with := func(h packet.Header) []byte { return request(packet.Message{Header: h, FECs: []packet.FEC{ownSID}}) }
	damaged := request(fecs(ownSID))
	damaged[len(damaged)-1]++
	for name, answer := range map[string]*Packet{
		"one in transit":   offer(newResponder(), packet.StackOf(mpls.Stack{farLabel}, 2), request(fecs(farSID))),
		"a reply":          offer(newResponder(), nil, with(packet.Header{Type: packet.Reply})),
		"reply mode 1":     offer(newResponder(), nil, with(packet.Header{ReplyMode: packet.DoNotReply})),
		"the flag T":       offer(newResponder(), packet.StackOf(mpls.Stack{ownLabel}, 2), with(packet.Header{Flags: packet.OnlyIfTTLExpired})),
		"a wrong checksum": offer(newResponder(), nil, damaged),
		"another link":     offer(&Responder{status: Status{Settings: Settings{Echo: Service{true, 9}}}}, nil, request(fecs(ownSID))),
	} {
		if answer != nil {
			t.Errorf("%s is answered", name)
		}
	}
}

func TestAReplyIsAsItsRequestAsks(t *testing.T) {
	m := expecting(here, mpls.Stack{farLabel}, farSID)
	m.Header = packet.Header{ReplyMode: packet.ReplyWithRouterAlert, Handle: 7, Sequence: 8, Sent: 9}
	m.Downstreams[0].Deprecated = true
	m.Pad = []byte{packet.CopyPad, 1, 2, 3}
	m.ReplyTOS = new(uint8(0x28))
	sent := offer(newResponder(), expiring(farLabel), request(m))
	ip, reply := replyIn(t, sent)

	want := packet.Header{Type: packet.Reply, ReplyMode: m.ReplyMode, Code: packet.LabelSwitched, Subcode: 1, Handle: 7, Sequence: 8, Sent: 9}
	want.Received = packet.TimestampOf(start)
	if reply.Header != want || !slices.Equal(reply.Pad, m.Pad) || !reply.Downstreams[0].Deprecated {
		t.Errorf("the reply is %+v", reply)
	}
	if !ip.RouterAlert || ip.TrafficClass != 0x28 || sent.Via == nil || len(sent.Stack) > 0 {
		t.Errorf("it is sent as %+v, by %v", ip, sent.Via)
	}
}

func TestLargeRepliesUseUpTheRateSooner(t *testing.T) {
	m := expecting(packet.AllRouters(true), nil, farSID)
	m.Downstreams[0].Multipath = &packet.Multipath{Type: packet.AddressRanges, Data: []byte{127, 0, 0, 0, 127, 9, 9, 9}}
	r, bytes := newResponder(), 0
	for range 1000 {
		if answer := offer(r, expiring(wideLabel), request(m)); answer != nil {
			bytes += len(answer.Data)
		}
	}
	if counts := r.Status().EchoCounts; bytes > 100*256+1280 || counts.Answered < 10 || counts.Answered+counts.Limited != 1000 {
		t.Errorf("%d bytes were sent: %+v", bytes, counts)
	}
}

func TestWhichWayTimeExceededGoes(t *testing.T) {
	from := func(source string) datagram.Packet {
		return datagram.Packet{Source: addr(source), Destination: addr("192.0.2.1"), Protocol: 6}
	}
	known := from("10.255.0.1")
	for name, c := range map[string]struct {
		stack packet.Stack
		ip    datagram.Packet
		want  string
	}{
		"to a source that we have a route to": {expiring(farLabel), known, "routed"},
		"to any other":                        {expiring(farLabel), from("198.51.100.1"), "16004"},
		"under a further label":               {expiring(farLabel, 30), known, "16004/30"},
		"under another program's label":       {expiring(vpnLabel), known, "80"},
		"at the end of the path":              {expiring(ownLabel), from("198.51.100.1"), "routed"},
		"to a group":                          {expiring(farLabel), from("224.0.0.5"), "none"},
		"about an error":                      {expiring(farLabel), known.WithICMP([]byte{11, 0, 0, 0}), "none"},
		"with TTL left":                       {packet.StackOf(mpls.Stack{farLabel}, 2), known, "none"},
	} {
		got := "none"
		if answer := offer(newResponder(), c.stack, c.ip.Encode()); answer != nil {
			got = cmp.Or(answer.Stack.Labels().String(), "routed")
		}
		if got != c.want {
			t.Errorf("%s it is %s, and not %s", name, got, c.want)
		}
	}
}

// FuzzResponder puts the input in a sound UDP packet too, since few would get past its checksum.
func FuzzResponder(f *testing.F) {
	m := expecting(here, mpls.Stack{packet.ImplicitNull, wideLabel}, ownSID, farSID)
	m.Header = packet.Header{Type: packet.Request, ReplyMode: packet.ReplyByUDP, Flags: packet.ValidateFEC}
	m.Downstreams[0].Multipath = packet.MultipathOf([]netip.Addr{addr("127.0.0.1")})
	f.Add(expiring(wideLabel).Append(nil), m.Encode())
	f.Add(expiring(ownLabel, farLabel).Append(nil), request(m))
	f.Add([]byte{}, datagram.Packet{Source: addr("fd00::1"), Destination: addr("fc00::")}.WithICMP([]byte{128, 0, 0, 0, 0, 0, 0, 0}).Encode())
	f.Fuzz(func(t *testing.T, labels, data []byte) {
		stack, _, _ := packet.SplitStack(labels)
		udp := datagram.UDPMessage{SourcePort: 5000, DestinationPort: packet.Port, Data: data}
		for _, ip := range [][]byte{
			data,
			datagram.Packet{Source: addr("10.255.0.1"), Destination: addr("127.0.0.1")}.WithUDP(udp).Encode(),
			datagram.Packet{Source: addr("fd00::1"), Destination: addr("::ffff:127.0.0.1")}.WithUDP(udp).Encode(),
		} {
			if answer := offer(newResponder(), stack, ip); answer != nil && len(answer.Data) > 1500+len(ip) {
				t.Errorf("%d bytes are answered with %d", len(ip), len(answer.Data))
			}
		}
	})
}

// FuzzTraceroute answers every probe alike. The traceroute must end all the same.
func FuzzTraceroute(f *testing.F) {
	m := expecting(here, mpls.Stack{farLabel, 30})
	m.Code = packet.SeeDownstream
	m.Downstreams[0].Code = packet.FECChanged
	m.Downstreams[0].Changes = []packet.FECChange{{Operation: packet.Pop}, {Operation: packet.Push, FEC: &farLDP}}
	m.Downstreams = append(m.Downstreams, m.Downstreams[0])
	f.Add(m.Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		reply, err := packet.Decode(data)
		if err != nil || len(data) > 400 {
			return
		}
		path := Path{Via: &inet.Exit{Index: 1}, Labels: labelled(mpls.Stack{16, 17}, packet.ByISIS), FECs: []packet.FEC{ownSID, farSID}}
		target := Target{Source: addr("10.255.0.1"), Paths: []Path{path}}
		s := NewSession(Request{MaxHops: 3, AllPaths: true, Timeout: time.Second}, target, 5000, rand.New(rand.NewPCG(1, 1)))
		for now := start; !s.Poll(now).Wake.IsZero(); now = now.Add(time.Second) {
			reply.Type = packet.Reply
			reply.Handle = s.handle
			reply.Sequence = s.sequence
			reply.Sent = packet.TimestampOf(now)
			s.ReceiveUDP(now, here.Router, reply.Encode())
			if s.sequence > maxProbes {
				t.Fatal("it goes on")
			}
		}
	})
}
