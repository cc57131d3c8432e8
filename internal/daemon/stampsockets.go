package daemon

import (
	"cmp"
	"errors"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/spf/inet"
)

// reflectorRetry is how often a reflector tries again for a port that it has not got.
const reflectorRetry = 5 * time.Second

// stampSockets is the sockets of one VRF's STAMP reflectors and sessions.
type stampSockets struct {
	reflectors map[reflectorID]link.Reflector
	probers    map[stamp.Path]link.Prober
	retryAt    time.Time // set while a reflector has no socket
}

type reflectorID struct {
	index  int
	port   uint16
	family inet.Family
}

// follow opens the sockets of the links' reflectors, and closes those that the engine needs no more.
func (s *stampSockets) follow(now time.Time, engine *stamp.Engine, links []stamp.Link) {
	unwanted := *s
	*s = stampSockets{reflectors: map[reflectorID]link.Reflector{}, probers: map[stamp.Path]link.Prober{}}
	defer unwanted.close()

	for _, path := range engine.Paths() {
		if prober, isOpen := unwanted.probers[path]; isOpen {
			s.probers[path] = prober
			delete(unwanted.probers, path)
		}
	}
	for _, l := range links {
		if l.ReflectorPort == 0 {
			continue
		}
		err := cmp.Or(s.listen(l, inet.IPv4, &unwanted), s.listen(l, inet.IPv6, &unwanted))
		engine.SetReflectorProblem(l.Index, err)
		if err != nil {
			s.retryAt = now.Add(reflectorRetry)
		}
	}
}

// listen gives a reflector its socket of one family, which it takes from the earlier ones if they have it.
func (s *stampSockets) listen(l stamp.Link, family inet.Family, earlier *stampSockets) (err error) {
	id := reflectorID{index: l.Index, port: l.ReflectorPort, family: family}
	reflector, isOpen := earlier.reflectors[id]
	delete(earlier.reflectors, id)
	if !isOpen {
		reflector, err = link.ListenSTAMP(family, l.Name, l.ReflectorPort)
	}
	if errors.Is(err, unix.EAFNOSUPPORT) {
		return nil // The host has no IPv6.
	}
	if err == nil {
		s.reflectors[id] = reflector
	}
	return err
}

// send sends a probe. A session's socket is opened with its first, or with the next if that fails.
func (s *stampSockets) send(probe stamp.Probe) (err error) {
	prober, isOpen := s.probers[probe.Path]
	if !isOpen {
		prober, err = link.DialSTAMP(probe.Path)
		if err != nil {
			return err
		}
		s.probers[probe.Path] = prober
	}
	return prober.Send(probe.Data)
}

// read gives the engine what has come to the sockets that the alarm has found ready.
func (s *stampSockets) read(engine *stamp.Engine) {
	for id, reflector := range s.reflectors {
		if reflector.IsReady() {
			reflector.Answer(func(arrival stamp.Arrival) []byte { return engine.Reflect(time.Now(), id.index, arrival) })
		}
	}
	for path, prober := range s.probers {
		if !prober.IsReady() {
			continue
		}
		departed := func(at time.Time) { engine.Depart(path, at) }
		answered := func(arrival stamp.Arrival) { engine.Receive(time.Now(), path, arrival) }
		if err := prober.Collect(departed, answered); err != nil {
			engine.Fail(path, err)
		}
	}
}

func (s *stampSockets) receivers() (all []*link.Receiver) {
	for _, reflector := range s.reflectors {
		all = append(all, reflector.Receiver)
	}
	for _, prober := range s.probers {
		all = append(all, prober.Receiver)
	}
	return all
}

func (s *stampSockets) close() {
	for _, receiver := range s.receivers() {
		receiver.Close()
	}
	*s = stampSockets{}
}
