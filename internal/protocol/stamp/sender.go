package stamp

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
)

const (
	// A link without a delay is left out of every slice that goes by delay. So its first probes are sent quickly, and
	// its first measurement ends as soon as it has this many samples.
	firstSamples  = 5
	quickProbes   = 2 * firstSamples
	quickInterval = 100 * time.Millisecond

	// silentIntervals is how many measurement intervals may pass without a sample before the delay is withdrawn.
	silentIntervals = 3
)

// sender measures the delay of one interface. On a LAN that is the delay to its farthest neighbour, since a router
// advertises one link to the LAN and not one to each neighbour.
type sender struct {
	sessions    []*session
	nextProbe   time.Time
	quickLeft   int
	intervalEnd time.Time
	silent      int // intervals in a row without a sample

	measured Measurement // the latest; zero if there is none
	damper   damper
}

// pathsOn returns a path to each neighbour. One family is enough, so IPv6 serves only where none has an IPv4 address.
func pathsOn(link *Link) (paths []Path) {
	hasIPv4 := slices.ContainsFunc(link.Neighbors, func(n iface.Neighbor) bool { return n.Gateway.Is4() })
	for _, neighbor := range link.Neighbors {
		reflector := netip.AddrPortFrom(neighbor.Gateway, link.Sender.Port)
		isListed := slices.ContainsFunc(paths, func(p Path) bool { return p.Reflector == reflector })
		if neighbor.Gateway.Is4() == hasIPv4 && !isListed {
			paths = append(paths, Path{Interface: link.Name, Index: link.Index, Local: neighbor.Local, Reflector: reflector})
		}
	}
	slices.SortFunc(paths, func(a, b Path) int { return a.Reflector.Compare(b.Reflector) })
	return paths
}

// configure has the sessions follow the link's neighbours, and the timers its settings.
func (s *sender) configure(now time.Time, link *Link) {
	paths := pathsOn(link)
	if len(paths) == 0 {
		// When the link is back, it may take another way through whatever lies beneath it.
		*s = sender{damper: damper{count: s.damper.count}}
		return
	}
	if len(s.sessions) == 0 {
		s.nextProbe = now
		s.quickLeft = quickProbes
	}

	sessions := make([]*session, len(paths))
	for i, path := range paths {
		sessions[i] = s.find(path)
		if sessions[i] == nil {
			sessions[i] = &session{SessionStatus: SessionStatus{Path: path}}
		}
	}
	s.sessions = sessions
	s.nextProbe = clock.Earliest(s.nextProbe, now.Add(link.Sender.ProbeInterval))
	s.intervalEnd = clock.Earliest(s.intervalEnd, now.Add(link.Sender.MeasurementInterval))
}

func (s *sender) find(path Path) *session {
	for _, candidate := range s.sessions {
		if candidate.Path == path {
			return candidate
		}
	}
	return nil
}

// poll runs the timers that are due, and returns the probes to send.
func (s *sender) poll(now time.Time, link *Link) (probes []Probe) {
	if clock.Due(s.intervalEnd, now) || s.hasFirstMeasurement() {
		s.endInterval(now, link.Sender)
	}
	if !clock.Due(s.nextProbe, now) {
		return nil
	}

	interval := link.Sender.ProbeInterval
	if s.quickLeft > 0 && !s.damper.isAdvertising {
		s.quickLeft--
		interval = min(interval, quickInterval)
	}
	s.nextProbe = now.Add(interval)
	for _, each := range s.sessions {
		probes = append(probes, each.probe(now, link.Keys))
	}
	return probes
}

func (s *sender) hasFirstMeasurement() bool {
	hasEnough := func(each *session) bool { return each.samples.count >= firstSamples }
	return !s.damper.isAdvertising && slices.ContainsFunc(s.sessions, hasEnough)
}

func (s *sender) endInterval(now time.Time, settings *SenderSettings) {
	s.intervalEnd = now.Add(settings.MeasurementInterval)
	var farthest samples
	for _, each := range s.sessions {
		if each.samples.count > 0 && each.samples.least >= farthest.least {
			farthest = each.samples
		}
		each.samples = samples{}
	}

	if farthest.count == 0 {
		s.silent++
		if s.silent >= silentIntervals {
			s.measured = Measurement{}
			s.damper.withdraw()
		}
		return
	}
	s.silent = 0
	s.measured = farthest.measurement()
	s.damper.consider(now, s.measured, &settings.Thresholds)
}

func (s *sender) wake() time.Time { return clock.Earliest(s.nextProbe, s.intervalEnd) }
