package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/show"
)

// spfDelay is RFC 8405's initial delay. The routers wait that long whatever came before, so that both cuts are alike.
const spfDelay = "{initial-delay: 50, short-delay: 50, long-delay: 50}"

func (d *demo) set(ctx context.Context, router, path, value string) error {
	return d.Client(router).Set(ctx, path, value)
}

// fail cuts a link under traffic, first without protection and then with it.
func (d *demo) fail(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for _, r := range d.topology.Routers {
		if err := d.set(ctx, r.Name, d.protocol.Path()+"/spf-control/ietf-spf-delay", spfDelay); err != nil {
			return err
		}
	}
	d.say("Now the link r2-r3 is cut while r1 streams packets to r4. First without fast reroute:\n")
	if err := d.cut(ctx, "without TI-LFA"); err != nil {
		return err
	}
	if err := d.SetLink("r3", "to-r2", true); err != nil {
		return err
	}
	usable, err := d.protect(ctx)
	if err == nil && !usable {
		d.say("TI-LFA's repair on this ring needs segments, so with this kernel it can be shown but not used:\n")
	}
	if err := errors.Join(err, d.show(ctx, "r2", "frr", address(d.target).String())); err != nil || !usable {
		return err
	}
	return d.cut(ctx, "with TI-LFA")
}

// protect turns TI-LFA on, and reports whether the kernel can use the repair.
func (d *demo) protect(ctx context.Context) (usable bool, err error) {
	for _, r := range d.topology.Routers {
		if r.HasSRv6() {
			err = errors.Join(err, d.set(ctx, r.Name, d.protocol.Path()+"/fast-reroute/srv6-ti-lfa/enable", "true"))
			continue
		}
		for _, end := range r.Ends {
			err = errors.Join(err, d.set(ctx, r.Name, end.Path(d.protocol)+"/fast-reroute/lfa", "{enabled: true, ti-lfa: {enabled: true}}"))
		}
	}
	if err != nil {
		return false, err
	}
	err = lab.Await(ctx, func() error {
		view, err := lab.View[show.FastReroute](ctx, d.Lab, "r2", "frr", address(d.target).String())
		if err != nil || view.Coverage.Protected == 0 {
			return errors.Join(err, errors.New("r2 has no repair"))
		}
		usable = view.Coverage.Unusable == 0
		return d.converged(ctx)
	})
	return usable, err
}

func (d *demo) cut(ctx context.Context, how string) error {
	loss, err := d.Outage(ctx, d.source.Name, address(d.source), d.target.Name, address(d.target), time.Second,
		func() error { return d.SetLink("r3", "to-r2", false) })
	if err != nil {
		return fmt.Errorf("after the cut: %w", err)
	}
	d.say("  %s: %d of %d packets lost, an outage of %.0f ms\n", how, loss.Lost, loss.Sent, loss.Outage.Seconds()*1e3)
	return nil
}
