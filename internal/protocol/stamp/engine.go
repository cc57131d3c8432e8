package stamp

import (
	"log/slog"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
)

// Output is the work that Poll leaves to its caller.
type Output struct {
	Probes []Probe
	// Delays is what the IGPs are to advertise, by the index of the interface. It is nil unless that has changed.
	Delays map[int]iface.Delay
	Wake   time.Time // when to call Poll again; zero if no timer is running
}

// Engine is the senders and the reflectors of a router. It belongs to one goroutine, which calls Poll after each
// other call, and at the time that Poll has asked for.
type Engine struct {
	log     *slog.Logger
	ports   []*port // in the order of the configuration
	byIndex map[int]*port
	// hasChanged is set if the delays differ from those that Poll has last returned.
	hasChanged bool
}

// port is an interface with both of its roles.
type port struct {
	Link
	sender    sender
	reflector reflector
	delay     iface.Delay // as Poll has last returned it
	// inheritedUntil is set while that is an earlier run's, and there has been no measurement to compare it with.
	inheritedUntil time.Time
}

// New returns an engine without interfaces.
func New(log *slog.Logger) *Engine { return &Engine{log: log} }

// Configure hands over all the interfaces on which STAMP is to run.
func (e *Engine) Configure(now time.Time, links []Link) {
	gone := e.byIndex
	e.ports = nil
	e.byIndex = map[int]*port{}
	for _, link := range links {
		p := gone[link.Index]
		delete(gone, link.Index)
		isNew := p == nil
		if isNew {
			p = &port{}
		}
		p.Link = link
		if link.Sender != nil {
			p.sender.configure(now, &p.Link)
		} else {
			p.sender = sender{}
		}
		if isNew {
			e.resume(now, p)
		}
		e.ports = append(e.ports, p)
		e.byIndex[link.Index] = p
	}
	e.hasChanged = e.hasChanged || len(gone) > 0
}

// Paths returns those of all the sessions.
func (e *Engine) Paths() (paths []Path) {
	for _, p := range e.ports {
		for _, s := range p.sender.sessions {
			paths = append(paths, s.Path)
		}
	}
	return paths
}

// Reflect returns the answer to a packet that has come to an interface's reflector, or nil if it gets none. The answer
// says that it is sent now, so the caller must read its clock just before, and send it at once.
func (e *Engine) Reflect(now time.Time, index int, arrival Arrival) []byte {
	p := e.byIndex[index]
	if p == nil || p.ReflectorPort == 0 {
		return nil
	}
	return p.reflector.reflect(now, arrival, p.Keys)
}

// SetReflectorProblem says why an interface's reflector cannot listen, or with nil that it does.
func (e *Engine) SetReflectorProblem(index int, cause error) {
	p := e.byIndex[index]
	switch {
	case p == nil:
	case cause == nil:
		p.reflector.Problem = ""
	case p.reflector.Problem != cause.Error():
		p.reflector.Problem = cause.Error()
		e.log.Error("the STAMP reflector cannot run", "interface", p.Name, "error", cause)
	}
}

// Depart says when a session's latest probe has left. A caller that never says so gets less exact delays.
func (e *Engine) Depart(path Path, at time.Time) {
	if s := e.session(path); s != nil {
		s.depart(at)
	}
}

// Receive takes a packet that has come from a session's reflector.
func (e *Engine) Receive(now time.Time, path Path, arrival Arrival) {
	if s := e.session(path); s != nil {
		s.receive(now, arrival, e.byIndex[path.Index].Keys)
	}
}

// Fail says why a session's latest probe will get no answer.
func (e *Engine) Fail(path Path, cause error) {
	if s := e.session(path); s != nil {
		s.fail(cause)
	}
}

func (e *Engine) session(path Path) *session {
	if p := e.byIndex[path.Index]; p != nil {
		return p.sender.find(path)
	}
	return nil
}

// Poll runs the timers that are due, and returns what there is to do.
func (e *Engine) Poll(now time.Time) (out Output) {
	for _, p := range e.ports {
		var delay iface.Delay
		if p.Sender != nil {
			out.Probes = append(out.Probes, p.sender.poll(now, &p.Link)...)
			delay = p.currentDelay(now)
			out.Wake = clock.Earliest(out.Wake, p.sender.wake(), p.inheritedUntil)
		}
		if delay != p.delay {
			p.delay = delay
			e.hasChanged = true
			e.logChange(p)
		}
	}

	if e.hasChanged {
		e.hasChanged = false
		out.Delays = map[int]iface.Delay{}
		for _, p := range e.ports {
			out.Delays[p.Index] = p.delay
		}
	}
	return out
}

func (e *Engine) logChange(p *port) {
	switch damper := &p.sender.damper; {
	case damper.isAdvertising:
		e.log.Info("a link's delay has been measured", "interface", p.Name,
			"minimum", damper.advertised.Minimum.Round(time.Microsecond), "anomalous", damper.isAnomalous)
	case len(p.sender.sessions) > 0:
		e.log.Warn("a link's delay is no longer known", "interface", p.Name, "reason", p.sender.sessions[0].Problem)
	}
}
