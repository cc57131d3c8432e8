package daemon

import (
	"context"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
)

// defaultWatchdog stands in for the service manager's timeout where there is none, so that a stuck loop is still logged.
const defaultWatchdog = time.Minute

// watchdog asks each loop in turn for a sign of life, and pings the service manager each time that all have
// answered. A stuck loop therefore stops the pings, and the service manager restarts the daemon.
func (d *daemon) watchdog(ctx context.Context) {
	timeout, err := systemd.SdWatchdogEnabled(false)
	if err != nil {
		d.log.Warn("the service manager's watchdog cannot be served", "error", err)
	}
	watched := timeout > 0
	if !watched {
		timeout = defaultWatchdog
	}

	for {
		d.timeAnswer("host", func() { d.hostProbe.send(ctx) }, timeout/2)
		for ctx, each := range d.domains(ctx) {
			each.timeAnswers(ctx, timeout/2)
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

// timeAnswers asks each of a domain's loops in turn.
func (d *domain) timeAnswers(ctx context.Context, patience time.Duration) {
	loops := map[string]func(){
		"protocols": func() { _, _ = within(ctx, d, noQuestion) },
		"bfd":       func() { _, _ = await(ctx, d.bfd.do, noQuestion) },
		"ldp":       func() { _, _ = await(ctx, d.ldp.do, noQuestion) },
		"fib":       func() { _, _ = await(ctx, d.afterSwitchOvers, noQuestion) },
		"routing":   func() { d.routingProbe.send(ctx) },
	}
	for name, ask := range loops {
		d.timeAnswer(name, ask, patience)
	}
}

// timeAnswer calls ask. If that takes too long it names the loop in the log, before the service manager ends the process.
func (d *domain) timeAnswer(name string, ask func(), patience time.Duration) {
	start := time.Now()
	complaint := time.AfterFunc(patience, func() {
		d.log.Error("a loop of the daemon does not answer", "loop", name, "for", patience)
	})
	ask()
	if inTime := complaint.Stop(); !inTime {
		d.log.Info("the wait for a loop has ended", "loop", name, "after", time.Since(start).Round(time.Millisecond))
	}
}

// probe is a channel that a loop receives from only to show that it can.
type probe chan struct{}

func (p probe) send(ctx context.Context) {
	select {
	case p <- struct{}{}:
	case <-ctx.Done():
	}
}
