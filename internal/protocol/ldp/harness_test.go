package ldp

import (
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	addr   = netip.MustParseAddr
	prefix = netip.MustParsePrefix
	ourID  = ID{LSR: addr("10.0.0.5")}
)

const linkIndex = 2

// harness is an engine on one LAN, and all that it has told its router and its peers.
type harness struct {
	t      testing.TB
	engine *Engine
	config ldpdata.Config
	now    time.Time
	wake   time.Time

	remotes   []*remote
	listening Listening
	hellos    []Datagram
	dials     []Command

	// These are what a router would make of the output.
	peers    map[ID]Peer
	learnt   map[ID]map[netip.Prefix]mpls.Label
	released []mpls.Label
	link     Link
	record   *Record
	restored bool
}

func interfaces() iface.Table {
	addresses := func(texts ...string) (list []iface.Address) {
		for _, text := range texts {
			list = append(list, iface.AddressFrom(prefix(text)))
		}
		return list
	}
	return iface.Table{
		{Name: "lo", Index: 1, Up: true, Loopback: true, Addresses: addresses("127.0.0.1/8", "10.0.0.5/32", "fd00::5/128")},
		{Name: "eth1", Index: linkIndex, Up: true, Addresses: addresses("192.0.2.5/24", "fe80::5/64")},
	}
}

func newHarness(t testing.TB, changes ...func(*ldpdata.Config)) *harness {
	hellos := ldpdata.Hellos{Interval: 5 * time.Second, HoldTime: 15 * time.Second}
	h := &harness{
		t:      t,
		engine: New(rand.New(rand.NewPCG(1, 1)), slog.New(slog.DiscardHandler)),
		now:    time.Unix(1e9, 0),
		peers:  map[ID]Peer{},
		learnt: map[ID]map[netip.Prefix]mpls.Label{},
		config: ldpdata.Config{
			Families:      [2]ldpdata.Family{{Enabled: true}},
			Interfaces:    []ldpdata.Interface{{Name: "eth1", Families: [2]ldpdata.InterfaceFamily{{Enabled: true}}, Hellos: hellos}},
			Targeted:      ldpdata.Targeted{Hellos: hellos},
			AnyPeer:       ldpdata.PeerConfig{KeepAlive: time.Minute, HoldTime: 3 * time.Minute, MaxBindings: 100_000},
			EndOfLIB:      true,
			TypedWildcard: true,
		},
	}
	h.configure(changes...)
	return h
}

func dualStack(c *ldpdata.Config) {
	c.Families[inet.IPv6].Enabled = true
	c.Interfaces[0].Families[inet.IPv6].Enabled = true
}

func gracefulRestart(c *ldpdata.Config) {
	c.Restart = ldpdata.Restart{
		Enabled: true, Helper: true, ReconnectTime: time.Minute, RecoveryTime: 2 * time.Minute, ForwardingHoldTime: 3 * time.Minute,
	}
}

func (h *harness) configure(changes ...func(*ldpdata.Config)) {
	h.config.Interfaces = slices.Clone(h.config.Interfaces)
	for _, change := range changes {
		change(&h.config)
	}
	h.engine.Configure(h.now, new(h.config), interfaces())
	h.poll()
}

func (h *harness) bind(fec string, label mpls.Label) {
	h.engine.Bind(h.now, []Binding{{prefix(fec), label}})
	h.poll()
}

// run moves the clock on, and polls only when the engine has asked for that. Each remote goes on saying hello.
func (h *harness) run(duration time.Duration) {
	for end := h.now.Add(duration); h.now.Before(end); {
		second := h.now.Truncate(time.Second).Add(time.Second)
		h.now = clock.Earliest(h.wake, second, end)
		if clock.Due(h.wake, h.now) {
			h.poll()
		}
		for _, r := range h.remotes {
			if h.now.Equal(second) && second.Unix()%5 == 0 && !r.silent {
				r.greet()
			}
		}
	}
}

func (h *harness) poll() {
	for again := true; again; {
		out := h.engine.Poll(h.now)
		h.wake = out.Wake
		h.hellos = append(h.hellos, out.Hellos...)
		if out.Listening != nil {
			h.listening = *out.Listening
		}
		if out.Record != nil {
			h.record = out.Record
		}
		for _, link := range out.Links {
			h.link = link
		}
		h.learn(out.Learnt)
		again = clock.Due(out.Wake, h.now)
		for _, command := range out.Commands {
			again = h.carryOut(command) || again
		}
	}
}

func (h *harness) learn(learnt Learnt) {
	for _, p := range learnt.Peers {
		h.peers[p.ID] = p
		if p.Gone {
			delete(h.peers, p.ID)
			delete(h.learnt, p.ID)
		} else if h.learnt[p.ID] == nil {
			h.learnt[p.ID] = map[netip.Prefix]mpls.Label{}
		}
	}
	for _, b := range learnt.Bindings {
		h.learnt[b.Peer][b.FEC] = b.Label // This panics if the peer has not been announced.
		if b.Label == NoLabel {
			delete(h.learnt[b.Peer], b.FEC)
		}
	}
	h.released = append(h.released, learnt.Released...)
	h.restored = h.restored || learnt.Recovered
}

// carryOut reports whether it has told the engine anything.
func (h *harness) carryOut(command Command) bool {
	if command.Action == Dial {
		h.dials = append(h.dials, command)
	}
	at := slices.IndexFunc(h.remotes, func(r *remote) bool { return r.connection == command.Connection })
	if at < 0 {
		return false
	}
	r := h.remotes[at]
	switch command.Action {
	case Write:
		r.unread = append(r.unread, command.Data...)
		return !r.stalled && r.read()
	case CheckTTL:
		r.gtsm = command.GTSM
	default:
		r.connection = 0
		r.unread = nil
	}
	return false
}

func (h *harness) expect(what string, got, want any) {
	h.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		h.t.Fatalf("%s: %v, and not %v", what, got, want)
	}
}

// checkLIB compares the engine's bindings with what it has told the router, and its counts with both.
func (h *harness) checkLIB() {
	h.t.Helper()
	own := map[ID]map[netip.Prefix]mpls.Label{}
	for id := range h.learnt {
		own[id] = map[netip.Prefix]mpls.Label{}
	}
	for _, b := range h.engine.Bindings() {
		for _, r := range b.Remote {
			own[r.Peer][b.Prefix] = r.Label
		}
	}
	for _, p := range h.engine.Snapshot(h.now).Peers {
		h.expect("the count of bindings", p.Bindings, len(h.learnt[p.ID]))
	}
	if !maps.EqualFunc(own, h.learnt, maps.Equal) {
		h.t.Fatalf("the engine has %v, and the router %v", own, h.learnt)
	}
}

// remote is a router on the LAN, played by the test. Its addresses end in its number, and so it connects if that is
// above 5.
type remote struct {
	h        *harness
	number   int
	id       ID
	families inet.FamilySet
	hello    packet.Message
	init     packet.Message

	silent, stalled bool
	connection      Connection // zero while there is none
	gtsm            bool
	unread          []byte
	inbox           []packet.Message
	largestPDU      int
}

func (h *harness) remote(number int) *remote {
	r := &remote{h: h, number: number, id: ID{LSR: addr(fmt.Sprint("10.0.0.", number))}, families: inet.FamilySet{true}}
	r.hello = packet.Message{Type: packet.Hello, Hello: &packet.HelloParameters{}}
	r.init = packet.Message{
		Type:    packet.Initialization,
		Session: &packet.SessionParameters{Version: 1, KeepAliveTime: 600, Receiver: packet.ID(ourID)},
		Capabilities: []packet.CapabilityParameter{
			{Type: packet.TypedWildcardCapability}, {Type: packet.UnrecognizedNotificationCapability},
		},
	}
	h.remotes = append(h.remotes, r)
	return r
}

func (r *remote) transport(family inet.Family) netip.Addr {
	return addr(fmt.Sprint([]string{"10.0.0.", "fd00::"}[family], r.number))
}

func (r *remote) helloIn(family inet.Family) Datagram {
	m := r.hello
	m.Transport[family] = r.transport(family)
	from := addr(fmt.Sprint([]string{"192.0.2.", "fe80::"}[family], r.number))
	return Datagram{Interface: linkIndex, From: from, To: AllRouters[family], TTL: 255, Data: packet.Encode(packet.ID(r.id), m)}
}

func (r *remote) greet() {
	for _, family := range inet.Families {
		if r.families[family] {
			r.h.engine.ReceiveHello(r.h.now, r.helloIn(family))
		}
	}
	r.h.poll()
}

func (r *remote) connect() {
	family := inet.IPv4
	if r.families[inet.IPv6] {
		family = inet.IPv6
	}
	r.connection = r.h.engine.Accept(r.h.now, Endpoints{
		Local:    netip.AddrPortFrom(r.h.engine.transport[family], packet.Port),
		Remote:   netip.AddrPortFrom(r.transport(family), 40000),
		Password: r.h.listening.Passwords[r.transport(family)],
	})
	r.h.poll()
}

// open sets up a session, and returns the engine's Initialization. What follows that is left in the inbox.
func (r *remote) open() packet.Message {
	r.h.t.Helper()
	r.inbox = nil
	r.greet()
	r.connect()
	r.send(r.init, packet.Message{Type: packet.KeepAlive})
	r.h.expect("the session", r.state().State, ldpdata.Operational)
	init := r.inbox[0]
	r.inbox = r.inbox[2:]
	return init
}

// peer returns a remote whose session is open, with an empty inbox.
func (h *harness) peer(number int) *remote {
	h.t.Helper()
	r := h.remote(number)
	r.open()
	r.inbox = nil
	return r
}

func (r *remote) hangUp() {
	r.h.engine.Closed(r.h.now, r.connection, "connection reset by peer")
	r.h.poll()
}

func (r *remote) send(messages ...packet.Message) {
	r.write(packet.Encode(packet.ID(r.id), messages...))
}

func (r *remote) write(data []byte) {
	r.h.engine.Receive(r.h.now, r.connection, data)
	r.h.poll()
}

// read takes all that has been written, and reports whether there was anything.
func (r *remote) read() bool {
	size := len(r.unread)
	for len(r.unread) > 0 {
		data, rest, _ := packet.Split(r.unread, packet.DefaultMaxLength)
		pdu, err := packet.Decode(data)
		if err != nil || slices.ContainsFunc(pdu.Messages, func(m packet.Message) bool { return m.Err != nil }) {
			r.h.t.Fatalf("the engine has written %x", r.unread)
		}
		r.inbox = append(r.inbox, pdu.Messages...)
		r.largestPDU = max(r.largestPDU, len(data))
		r.unread = rest
	}
	r.h.engine.Written(r.h.now, r.connection, size)
	return size > 0
}

func (r *remote) state() ldpdata.Peer {
	for _, p := range r.h.engine.Snapshot(r.h.now).Peers {
		if p.ID == r.id {
			return p
		}
	}
	return ldpdata.Peer{}
}

// expect empties the inbox, which must hold these messages besides KeepAlives, and then "closed" if the connection is.
func (r *remote) expect(want ...string) {
	r.h.t.Helper()
	var got []string
	for _, m := range r.inbox {
		if m.Type != packet.KeepAlive {
			got = append(got, describe(m))
		}
	}
	if r.connection == 0 {
		got = append(got, "closed")
	}
	r.inbox = nil
	r.h.expect("the peer has got", strings.Join(got, "; "), strings.Join(want, "; "))
}

func (r *remote) expectLabels(want string) {
	r.h.t.Helper()
	r.h.checkLIB()
	r.h.expect("its labels", fmt.Sprint(r.h.learnt[r.id]), "map["+want+"]")
}

func describe(m packet.Message) string {
	text := strings.TrimPrefix(m.Type.String(), "Label ")
	if m.Type == packet.Notification {
		text = m.Status.Code.String()
	}
	if m.Addresses != nil {
		text += fmt.Sprint(" ", m.Addresses.Addresses)
	}
	for _, fec := range m.FECs {
		text += " " + fec.String()
	}
	if m.HasLabel {
		text += fmt.Sprint(" ", m.Label)
	}
	if m.RequestID != nil {
		text += fmt.Sprint(" for ", *m.RequestID)
	}
	return text
}

// about returns a label message. The FEC is a prefix, or * for all, or ipv4 for a typed wildcard.
func about(kind packet.MessageType, fec string, label ...mpls.Label) packet.Message {
	m := packet.Message{Type: kind, ID: 77}
	switch fec {
	case "*":
		m.FECs = []packet.FEC{{Type: packet.WildcardFEC}}
	case "ipv4":
		m.FECs = []packet.FEC{packet.ForFamily(inet.IPv4)}
	default:
		m.FECs = []packet.FEC{packet.ForPrefix(prefix(fec))}
	}
	if len(label) > 0 {
		m.Label = label[0]
		m.HasLabel = true
	}
	return m
}

func mapping(fec string, label mpls.Label) packet.Message {
	return about(packet.LabelMapping, fec, label)
}

func notification(code packet.Code) packet.Message {
	return packet.Message{Type: packet.Notification, Status: &packet.Status{Code: code, Fatal: code.Fatal()}}
}

func endOfLIB() packet.Message {
	m := notification(packet.EndOfLIB)
	m.FECs = []packet.FEC{packet.ForFamily(inet.IPv4)}
	return m
}

// nth returns one of many prefixes.
func nth(i int) string { return fmt.Sprintf("172.%d.%d.%d/32", 16+i>>16, i>>8&0xff, i&0xff) }
