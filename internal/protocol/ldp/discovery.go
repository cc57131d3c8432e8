package ldp

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
)

// link is an interface that LDP is configured on.
type link struct {
	config   ldpdata.Interface
	index    int
	speakers [2]*speaker // nil in a family in which no hello is sent
	problem  string
	refused  ldpdata.Refusal
	// lastRefused is the time of the last refusal, which a good hello from the same source does not clear.
	lastRefused time.Time
	changed     bool // Its Link has yet to be reported.
}

// speaker sends hellos to one address: that of all routers on a link, or a target. It has the adjacencies with those
// who answer.
type speaker struct {
	link      *link // nil for a target
	from, to  netip.Addr
	transport netip.Addr
	timers    ldpdata.Hellos
	origin    ldpdata.TargetOrigin // empty on a link

	nextHello   time.Time
	pause       time.Duration // before that, without its jitter
	adjacencies []*adjacency
	refused     ldpdata.Refusal // of a target
}

func (s *speaker) family() inet.Family { return inet.FamilyOf(s.to) }

// interfaceName is empty for a target.
func (s *speaker) interfaceName() string {
	if s.link == nil {
		return ""
	}
	return s.link.config.Name
}

func (e *Engine) configureLinks() {
	earlier, unwanted := e.links, e.linkNamed
	e.links = nil
	e.linkNamed = map[string]*link{}
	for _, config := range e.config.Interfaces {
		l := unwanted[config.Name]
		if l == nil {
			l = &link{changed: true}
		}
		delete(unwanted, config.Name)
		l.config = config
		e.links = append(e.links, l)
		e.linkNamed[config.Name] = l
		e.reviewLink(l)
	}

	for _, l := range earlier {
		if unwanted[l.config.Name] != nil {
			e.silence(l, inet.IPv4, "LDP has left the interface")
			e.silence(l, inet.IPv6, "LDP has left the interface")
			e.out.Links = append(e.out.Links, Link{Name: l.config.Name})
		}
	}
}

// reviewLink starts, changes and stops a link's hellos to match its configuration and its interface.
func (e *Engine) reviewLink(l *link) {
	i := e.interfaces.Named(l.config.Name)
	l.problem = ""
	for _, family := range inet.Families {
		if !l.config.Families[family].Enabled {
			e.silence(l, family, "the address family has been turned off")
			continue
		}
		from, transport, problem := e.addressesOn(i, l.config.Families[family], family)
		if problem != "" {
			l.problem = cmp.Or(l.problem, problem)
			e.silence(l, family, problem)
			continue
		}
		if i.Index != l.index {
			e.silence(l, family, "the interface has been replaced")
		}
		if l.speakers[family] == nil {
			l.speakers[family] = &speaker{link: l, to: AllRouters[family]}
			e.reviewListening = true
		}
		e.adjust(l.speakers[family], from, transport, l.config.Hellos)
	}
	if i != nil {
		l.index = i.Index
	}
}

// addressesOn returns the source and the transport address of the hellos on an interface, or why there can be none.
func (e *Engine) addressesOn(
	i *iface.Interface, config ldpdata.InterfaceFamily, family inet.Family,
) (from, transport netip.Addr, problem string) {
	switch {
	case !e.id.LSR.IsValid():
		return from, transport, "the router has no LSR ID"
	case i == nil:
		return from, transport, "there is no such interface"
	case !i.Up:
		return from, transport, "the interface is down"
	case i.Loopback:
		return from, transport, "a loopback has no neighbours"
	}

	own := firstAddress(i, func(addr netip.Addr) bool { return inet.FamilyOf(addr) == family && addr.IsGlobalUnicast() })
	transport = cmp.Or(config.TransportAddress, e.transport[family])
	if config.UseInterfaceAddress {
		transport = own
	}
	if family == inet.IPv4 {
		from = cmp.Or(firstAddress(i, netip.Addr.Is4), e.interfaces.Loopbacks().UnnumberedAddress(e.id.LSR))
	} else {
		from = firstAddress(i, isLinkLocal6) // RFC 7552 5.1
	}

	switch {
	case !from.IsValid():
		problem = fmt.Sprintf("the interface has no %s address to send hellos from", family)
	case !transport.IsValid():
		problem = fmt.Sprintf("there is no %s transport address", family)
	}
	return from, transport, problem
}

func firstAddress(i *iface.Interface, suits func(netip.Addr) bool) netip.Addr {
	for _, a := range i.Addresses {
		if suits(a.IP) {
			return a.IP
		}
	}
	return netip.Addr{}
}

func isLinkLocal6(addr netip.Addr) bool { return addr.Is6() && addr.IsLinkLocalUnicast() }

// adjust sets what a speaker says. If that is news, its next hello goes out at once.
func (e *Engine) adjust(s *speaker, from, transport netip.Addr, timers ldpdata.Hellos) {
	if s.from != from || s.transport != transport || s.timers != timers {
		s.nextHello = e.now
	}
	s.from = from
	s.transport = transport
	s.timers = timers
}

// silence stops a link's hellos in a family.
func (e *Engine) silence(l *link, family inet.Family, reason string) {
	if s := l.speakers[family]; s != nil {
		e.dropAdjacencies(s, reason)
		l.speakers[family] = nil
		e.reviewListening = true
	}
}

func (e *Engine) groups() (indexes [2][]int) {
	for _, family := range inet.Families {
		for _, l := range e.links {
			if l.speakers[family] != nil {
				indexes[family] = append(indexes[family], l.index)
			}
		}
		slices.Sort(indexes[family])
	}
	return indexes
}

// SetRemoteLFATargets gives all the PQ nodes whose labels remote LFA needs (RFC 7490 7).
func (e *Engine) SetRemoteLFATargets(now time.Time, addresses []netip.Addr) {
	e.now = now
	e.remoteLFA = addresses
	e.configureTargets()
}

// configureTargets starts the hellos to each target that is wanted. Those to any other go on only while it asks.
func (e *Engine) configureTargets() {
	wanted := map[*speaker]bool{}
	want := func(target ldpdata.Target, origin ldpdata.TargetOrigin) {
		if e.canTarget(target.Family()) {
			wanted[e.startTarget(target, origin)] = true
		}
	}
	for _, address := range e.remoteLFA {
		want(ldpdata.Target{Address: address}, ldpdata.RemoteLFA)
	}
	for _, target := range e.config.Targeted.Targets {
		want(target, ldpdata.Configured)
	}

	for _, s := range e.targets {
		if wanted[s] {
			continue
		}
		s.origin = ldpdata.Accepted // The next poll removes it, unless it has an adjacency.
		asks := slices.ContainsFunc(s.adjacencies, func(a *adjacency) bool { return a.asks })
		if asks && e.acceptsTargeted(s.to) {
			e.adjust(s, s.from, e.transport[s.family()], e.config.Targeted.Hellos)
		} else {
			e.dropAdjacencies(s, "targeted hellos are no longer sent there")
		}
	}
}

func (e *Engine) canTarget(family inet.Family) bool {
	return e.running() && e.families()[family] && e.transport[family].IsValid()
}

func (e *Engine) acceptsTargeted(from netip.Addr) bool {
	config := &e.config.Targeted
	return config.Accept && (config.AcceptFrom == nil || config.AcceptFrom[from]) && e.canTarget(inet.FamilyOf(from))
}

func (e *Engine) findTarget(address netip.Addr) (at int, found bool) {
	return slices.BinarySearchFunc(e.targets, address, func(s *speaker, address netip.Addr) int { return s.to.Compare(address) })
}

func (e *Engine) startTarget(target ldpdata.Target, origin ldpdata.TargetOrigin) *speaker {
	at, found := e.findTarget(target.Address)
	if !found {
		e.targets = slices.Insert(e.targets, at, &speaker{to: target.Address})
	}
	s := e.targets[at]
	s.origin = origin
	transport := e.transport[target.Family()]
	e.adjust(s, cmp.Or(target.Local, transport), transport, e.config.Targeted.Hellos)
	return s
}

func (e *Engine) pollDiscovery() {
	for _, l := range e.links {
		// RFC 7552 6.1 (8): IPv6 goes first.
		e.pollSpeaker(l.speakers[inet.IPv6])
		e.pollSpeaker(l.speakers[inet.IPv4])
	}
	e.targets = slices.DeleteFunc(e.targets, func(s *speaker) bool {
		return s.origin == ldpdata.Accepted && len(s.adjacencies) == 0
	})
	for _, s := range e.targets {
		e.pollSpeaker(s)
	}
}

func (e *Engine) pollSpeaker(s *speaker) {
	if s == nil || !e.due(s.nextHello) {
		return
	}
	e.sendHello(s)
	s.pause = s.interval()
	s.nextHello = e.now.Add(clock.Jitter(e.random, s.pause))
	e.wakeAt(s.nextHello)
}

// interval is at most a third of the shortest hold time that has been agreed (RFC 5036 3.5.2.1). That to a target
// starts short and doubles until there is an answer, because the first hellos often precede the route.
func (s *speaker) interval() time.Duration {
	interval := s.timers.Interval
	if s.link == nil && len(s.adjacencies) == 0 {
		return min(interval, max(2*s.pause, time.Second))
	}
	for _, a := range s.adjacencies {
		interval = min(interval, a.holdTime()/3)
	}
	return interval
}

func (e *Engine) sendHello(s *speaker) {
	family := s.family()
	m := packet.Message{
		Type:          packet.Hello,
		ID:            e.nextMessageID(),
		Hello:         &packet.HelloParameters{HoldTime: seconds(s.timers.HoldTime)},
		Configuration: &e.configuration,
	}
	m.Transport[family] = s.transport
	if e.isDualStack() {
		m.DualStack = new(packet.PreferenceFor(e.preferredFamily()))
		m.DualStackForm = e.preferenceForm(s)
	}

	d := Datagram{From: s.from, To: s.to, TTL: SessionTTL}
	switch {
	case s.link == nil:
		m.Hello.Targeted = true
		m.Hello.Request = s.origin != ldpdata.Accepted
	case family == inet.IPv4:
		m.Hello.GTSM = e.offersGTSM(s)
		d.Interface = s.link.index
		d.TTL = 1
	default:
		d.Interface = s.link.index
	}
	d.Data = packet.Encode(packet.ID(e.id), m)
	e.out.Hellos = append(e.out.Hellos, d)
}

// offersGTSM gives the G flag of a link's hellos, which all on the link hear although GTSM is set for each peer.
func (e *Engine) offersGTSM(s *speaker) bool {
	if len(s.adjacencies) == 0 {
		return e.config.AnyPeer.GTSM
	}
	return slices.ContainsFunc(s.adjacencies, func(a *adjacency) bool { return a.peer.config.GTSM })
}

// preferenceForm is the form of the Dual-Stack capability that a speaker's listeners read. Until it has heard them they
// may be of any kind that we know, and a hello that a peer misreads would end its session (RFC 7552 6.1.1).
func (e *Engine) preferenceForm(s *speaker) packet.PreferenceForm {
	heard := func(form packet.PreferenceForm) bool {
		return slices.ContainsFunc(s.adjacencies, func(a *adjacency) bool { return a.dualStack && a.form == form })
	}
	switch cisco, standard := heard(packet.CiscoForm), heard(packet.StandardForm); {
	case cisco && !standard:
		return packet.CiscoForm
	case cisco || !standard && e.heardCiscoForm:
		return packet.BothForms
	}
	return packet.StandardForm
}

func (e *Engine) isDualStack() bool { return e.families() == inet.FamilySet{true, true} }

func (e *Engine) preferredFamily() inet.Family {
	if e.config.PreferIPv4 {
		return inet.IPv4
	}
	return inet.IPv6
}
