package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/show"
)

// spfDelay makes all three delays of RFC 8405 the same. The routers then wait as long before each SPF run,
// whatever came before, so that the two cuts can be compared.
const spfDelay = "{initial-delay: 50, short-delay: 50, long-delay: 50}"

func (d *demo) set(ctx context.Context, router, path, value string) error {
	return d.Client(router).Set(ctx, path, value)
}

// showFailure cuts a link under traffic, first without protection and then with it.
func (d *demo) showFailure(ctx context.Context) error {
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
	// The table is shown even after a failure, since it says why there is no repair.
	err = errors.Join(err, d.show(ctx, "r2", "frr", address(d.target).String()))
	if err != nil || !usable {
		return err
	}
	return d.cut(ctx, "with TI-LFA")
}

// protect turns TI-LFA on everywhere, waits for r2's repair, and reports whether the kernel can use that.
func (d *demo) protect(ctx context.Context) (usable bool, err error) {
	for _, r := range d.topology.Routers {
		if r.HasSRv6() {
			err = errors.Join(err, d.set(ctx, r.Name, d.protocol.Path()+"/fast-reroute/srv6-ti-lfa/enable", "true"))
			continue
		}
		for _, end := range r.Ends {
			lfa := end.Path(d.protocol) + "/fast-reroute/lfa"
			err = errors.Join(err, d.set(ctx, r.Name, lfa, "{enabled: true, ti-lfa: {enabled: true}}"))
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
		return d.checkConverged(ctx)
	})
	return usable, err
}

// cut takes the link r2-r3 down under a stream, and says what was lost.
func (d *demo) cut(ctx context.Context, how string) error {
	takeDown := func() error { return d.SetLink("r3", "to-r2", false) }
	loss, err := d.Outage(ctx, d.source.Name, address(d.source), d.target.Name, address(d.target), time.Second, takeDown)
	if err != nil {
		return fmt.Errorf("after the cut: %w", err)
	}
	d.say("  %s: %d of %d packets lost, an outage of %.0f ms\n", how, loss.Lost, loss.Sent, loss.Outage.Seconds()*1e3)
	return nil
}
