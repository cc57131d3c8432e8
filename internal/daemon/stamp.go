package daemon

import (
	"context"
	"log/slog"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/protocol/stamp"
)

// stampRunner measures the delay of links, and answers the neighbours that do. It has a goroutine of its own, because
// any wait between reading the clock and sending an answer would count as the link's. Other goroutines may call only do
// and configure.
type stampRunner struct {
	log        *slog.Logger
	supervisor *supervisor.Supervisor
	measured   func(map[int]iface.Delay)
	events     *mailbox.Box[func(time.Time)]
	alarm      *link.Alarm

	engine    *stamp.Engine
	sockets   stampSockets
	links     []stamp.Link // as last given
	restartAt time.Time    // set while a panic has ended the sessions
}

func (d *domain) newSTAMPRunner() (*stampRunner, error) {
	alarm, err := link.NewAlarm()
	if err != nil {
		return nil, err
	}
	return &stampRunner{
		log:        d.log,
		supervisor: d.supervisor,
		measured: func(delays map[int]iface.Delay) {
			d.post(func(now time.Time) { d.protocols.SetDelays(now, delays) })
		},
		events: mailbox.New[func(time.Time)](),
		alarm:  alarm,
		engine: stamp.New(d.log),
	}, nil
}

// do has event called in the runner's loop, and does not wait for that.
func (s *stampRunner) do(event func(now time.Time)) {
	s.events.Put(event)
	s.alarm.Ring()
}

func (s *stampRunner) configure(links []stamp.Link) {
	s.do(func(now time.Time) {
		s.links = links
		if s.restartAt.IsZero() {
			s.engine.Configure(now, links)
			s.sockets.follow(now, s.engine, links)
		}
	})
}

func (s *stampRunner) snapshot(time.Time) []stamp.Status { return s.engine.Snapshot() }

func (s *stampRunner) run(ctx context.Context) {
	defer s.sockets.close()
	defer s.alarm.Close()
	context.AfterFunc(ctx, s.alarm.Ring)

	for ctx.Err() == nil {
		for _, event := range s.events.Take() {
			s.guard(func() { event(time.Now()) })
		}
		var wake time.Time
		s.guard(func() { wake = s.step() })
		if len(s.links) > 0 {
			s.alarm.Wait(clock.Earliest(wake, s.restartAt), s.sockets.receivers()...)
			continue
		}
		// A router that does not use STAMP keeps no thread for it.
		select {
		case <-s.events.Ready():
		case <-ctx.Done():
		}
	}
}

// guard calls do. If that panics, all sessions end, and start afresh after a pause.
func (s *stampRunner) guard(do func()) {
	if survived := s.supervisor.Survives(stampPart, do); survived {
		return
	}
	s.engine = stamp.New(s.log)
	s.restartAt = time.Now().Add(s.supervisor.Pause(stampPart))
	s.sockets.close()
	s.measured(map[int]iface.Delay{})
	for i := range s.links {
		s.links[i].Inherited = iface.Delay{}
	}
}

// step reads what has arrived and runs the timers. It returns when they are next due.
func (s *stampRunner) step() (wake time.Time) {
	now := time.Now()
	if clock.Due(s.restartAt, now) {
		s.restartAt = time.Time{}
		s.engine.Configure(now, s.links)
		s.sockets.follow(now, s.engine, s.links)
	}
	if !s.restartAt.IsZero() {
		return wake
	}
	if clock.Due(s.sockets.retryAt, now) {
		s.sockets.follow(now, s.engine, s.links)
	}

	s.sockets.read(s.engine)
	out := s.engine.Poll(time.Now())
	for _, probe := range out.Probes {
		if err := s.sockets.send(probe); err != nil {
			s.engine.Fail(probe.Path, err)
		}
	}
	if out.Delays != nil {
		s.measured(out.Delays)
	}
	return clock.Earliest(out.Wake, s.sockets.retryAt)
}
