package sim

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/spf/inet"
)

// A segment that is lost is sent again after a time that doubles between these.
const (
	firstRetransmission = 200 * time.Millisecond
	lastRetransmission  = 8 * time.Second
	// lingerTime is how long a socket that has been closed goes on trying.
	lingerTime = time.Minute
)

// socket is one end of a TCP connection of LDP's. What it sends follows the routers' tables, arrives in order or not at
// all, and is sent again until the routes and the links let it through, and its acknowledgement back.
type socket struct {
	host  *Router
	id    ldp.Connection
	ends  ldp.Endpoints
	gtsm  bool
	other *socket // nil until it is connected

	unsent   []byte
	sequence uint32
	busy     bool      // A segment is on its way, or waits to be sent again.
	closed   time.Time // when its owner closed it, or learnt that it had ended
}

func (r *Router) carryOut(command ldp.Command) {
	s := r.ldp.connections[command.Connection]
	switch {
	case command.Action == ldp.Dial:
		r.dial(command)
	case s == nil:
	case command.Action == ldp.Write:
		s.unsent = append(s.unsent, command.Data...)
		s.push()
	case command.Action == ldp.CheckTTL:
		s.gtsm = command.GTSM
	case command.Action == ldp.Close:
		s.close()
	}
}

func (r *Router) addSocket(s *socket) {
	if r.ldp.connections == nil {
		r.ldp.connections = map[ldp.Connection]*socket{}
	}
	r.ldp.connections[s.id] = s
}

// closeSockets is what the kernel does when the daemon ends.
func (r *Router) closeSockets() {
	for _, id := range slices.Sorted(maps.Keys(r.ldp.connections)) {
		r.ldp.connections[id].close()
	}
	r.ldp = ldpPart{}
}

func (s *socket) isOpen() bool { return s.closed.IsZero() }

func (s *socket) close() {
	s.closed = s.host.network.Now
	delete(s.host.ldp.connections, s.id)
	s.push()
}

// tell calls the engine of a socket that is still open.
func (s *socket) tell(call func(engine *ldp.Engine, now time.Time)) {
	if s.isOpen() {
		call(s.host.ldp.distribution.Engine, s.host.network.Now)
		s.host.poll()
	}
}

// fail ends a socket, for a reason in Linux's words.
func (s *socket) fail(reason string) {
	s.tell(func(engine *ldp.Engine, now time.Time) { engine.Closed(now, s.id, reason) })
}

func (r *Router) dial(command ldp.Command) {
	const firstPort, ports = 32768, 28000
	s := &socket{host: r, id: command.Connection, ends: command.Endpoints, gtsm: command.GTSM}
	s.ends.Local = netip.AddrPortFrom(s.ends.Local.Addr(), uint16(firstPort+r.network.random.IntN(ports)))
	r.addSocket(s)

	switch path := r.Walk(s.ends.Remote.Addr())[0]; {
	case !r.owns(s.ends.Local.Addr()):
		r.network.after(0, func() { s.fail("cannot assign requested address") })
	case path.Lost != "" && len(path.Steps) == 0:
		r.network.after(0, func() { s.fail("network is unreachable") })
	default:
		s.connect(time.Second)
	}
}

// roundTrip returns the way to the other end and back, and how long the first takes. Both are nil if either fails.
func (s *socket) roundTrip() (there, back []Step, delay time.Duration) {
	there = s.host.routeTo(s.ends.Remote.Addr())
	if there == nil {
		return nil, nil, 0
	}
	back = there[len(there)-1].To.Router.routeTo(s.ends.Local.Addr())
	if back == nil || s.gtsm && len(back) > 1 {
		return nil, nil, 0
	}
	for _, step := range there {
		if s.host.network.copies(step.From.Link) == 0 {
			return nil, nil, 0
		}
		delay += step.From.Link.Delay
	}
	return there, back, delay
}

// connect sends a SYN, and again after a pause if nothing comes of it.
func (s *socket) connect(pause time.Duration) {
	n := s.host.network
	retry := func() { n.after(pause, func() { s.connect(2 * pause) }) }
	if !s.isOpen() {
		return
	}
	there, back, delay := s.roundTrip()
	if there == nil {
		retry()
		return
	}

	n.after(2*delay, func() {
		far := there[len(there)-1].To.Router
		switch listening := &far.ldp.listening; {
		case !s.isOpen():
		case listening.Passwords[s.ends.Local.Addr()] != s.ends.Password:
			retry()
		case !listening.Families[inet.FamilyOf(s.ends.Local.Addr())]:
			s.fail("connection refused")
		default:
			s.establish(far, there[0].From, back[0].From)
		}
	})
}

func (s *socket) establish(far *Router, out, back *Port) {
	ends := ldp.Endpoints{Local: s.ends.Remote, Remote: s.ends.Local, Password: s.ends.Password}
	s.other = &socket{host: far, ends: ends, other: s}
	s.tap(out, layers.TCP{SYN: true}, nil)
	s.other.tap(back, layers.TCP{SYN: true, ACK: true}, nil)

	s.other.id = far.ldp.distribution.Engine.Accept(far.network.Now, ends)
	far.addSocket(s.other)
	far.poll()
	s.tell(func(engine *ldp.Engine, now time.Time) { engine.Connected(now, s.id, s.ends.Local) })
}

// push sends what there is to send, unless the socket is at it already.
func (s *socket) push() {
	if !s.busy && s.other != nil && (len(s.unsent) > 0 || !s.isOpen()) {
		s.busy = true
		s.transmit(firstRetransmission)
	}
}

// transmit sends all that is waiting as one, with a FIN if the socket has been closed.
func (s *socket) transmit(pause time.Duration) {
	n := s.host.network
	there, _, delay := s.roundTrip()
	if there == nil || there[len(there)-1].To.Router != s.other.host || s.other.gtsm && len(there) > 1 {
		if s.isOpen() || n.Now.Sub(s.closed) < lingerTime {
			n.after(pause, func() { s.transmit(min(2*pause, lastRetransmission)) })
		}
		return
	}

	const segmentSize = 1400
	data, isLast := s.unsent, !s.isOpen()
	s.unsent = nil
	for segment := range slices.Chunk(data, segmentSize) {
		s.tap(there[0].From, layers.TCP{ACK: true}, segment)
	}
	n.after(delay, func() { s.arrive(data, isLast) })
}

func (s *socket) arrive(data []byte, isLast bool) {
	if len(data) > 0 {
		s.other.tell(func(engine *ldp.Engine, now time.Time) { engine.Receive(now, s.other.id, data) })
	}
	if isLast {
		s.other.fail("the peer has closed it")
		return
	}
	s.busy = false
	s.tell(func(engine *ldp.Engine, now time.Time) { engine.Written(now, s.id, len(data)) })
	s.push()
}

// tap shows a segment to the Tap. Bare acknowledgements are left out.
func (s *socket) tap(from *Port, header layers.TCP, data []byte) {
	header.SrcPort = layers.TCPPort(s.ends.Local.Port())
	header.DstPort = layers.TCPPort(s.ends.Remote.Port())
	header.Seq = s.sequence
	header.Ack = s.other.sequence
	header.Window = 0xffff
	s.sequence += uint32(max(len(data), 1)) // A SYN counts as a byte.
	if n := s.host.network; n.Tap != nil {
		n.tapIP(from, s.ends.Local.Addr(), s.ends.Remote.Addr(), layers.IPProtocolTCP, ldp.SessionTTL, &header, gopacket.Payload(data))
	}
}
