package daemon

import (
	"context"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/segue-routing/segue/internal/dataplane"
)

// usualWatchdog is how long a loop may be silent before the log says so, unless the service manager gives a time.
const usualWatchdog = time.Minute

// watchdog pings the service manager each time that every loop has answered.
func (d *daemon) watchdog(ctx context.Context) {
	timeout, err := systemd.SdWatchdogEnabled(false)
	if err != nil {
		d.log.Warn("the service manager's watchdog cannot be served", "error", err)
	}
	watched := timeout > 0
	if !watched {
		timeout = usualWatchdog
	}
	nothing := func(time.Time) struct{} { return struct{}{} }
	loops := map[string]func(){
		"protocols": func() { _, _ = within(ctx, d, nothing) },
		"bfd":       func() { _, _ = await(ctx, d.bfd.do, nothing) },
		"fib":       func() { _, _ = await(ctx, d.afterSwitchOvers, nothing) },
		"routing":   func() { d.routingProbe.send(ctx) },
		"host":      func() { d.hostProbe.send(ctx) },
	}
	for {
		for name, ask := range loops {
			d.timeAnswer(name, ask, timeout/2)
		}
		if watched && ctx.Err() == nil {
			d.notify(systemd.SdNotifyWatchdog)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(timeout / 4):
		}
	}
}

// timeAnswer names a stuck loop in the log while there is still time, before the service manager ends the process.
func (d *daemon) timeAnswer(name string, ask func(), patience time.Duration) {
	start := time.Now()
	complaint := time.AfterFunc(patience, func() { d.log.Error("a loop of the daemon does not answer", "loop", name, "for", patience) })
	ask()
	if !complaint.Stop() {
		d.log.Info("the wait for a loop has ended", "loop", name, "after", time.Since(start).Round(time.Millisecond))
	}
}

func (d *daemon) afterSwitchOvers(event func(time.Time)) {
	d.fib.SwitchOver(dataplane.LivenessChange{}, func() { event(time.Now()) })
}

// probe is a channel that a loop receives from only to show that it can.
type probe chan struct{}

func (p probe) send(ctx context.Context) {
	select {
	case p <- struct{}{}:
	case <-ctx.Done():
	}
}
