package demo

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/spf/inet"
)

//go:embed ring.yaml
var ring []byte

const drawing = `
    r1 ---- r2 ---- r3
     \               |
      r5 ---------- r4
`

// patience is how long the network gets to converge. An emulated machine needs much of it.
const patience = 2 * time.Minute

// variant is a protocol and a kind of segments to show.
type variant struct {
	title    string
	protocol topology.Protocol
	settings string // for every-router, in the lab file
}

var variants = map[string]variant{
	"isis":      {"IS-IS and SR-MPLS", topology.ISIS, ""},
	"isis-srv6": {"IS-IS and SRv6", topology.ISIS, "sr: false, srv6: compressed"},
	"ospfv2":    {"OSPFv2 and SR-MPLS", topology.OSPFv2, ""},
	"ospfv3":    {"OSPFv3 and SR-MPLS", topology.OSPFv3, ""},
}

// demo is one run. Its pings and streams go from the router source to the router target.
type demo struct {
	*lab.Lab
	variant
	topology       *topology.Topology
	source, target *topology.Router
	out            io.Writer
}

// Variants returns the names that Run takes, in order.
func Variants() []string { return slices.Sorted(maps.Keys(variants)) }

// Run builds the network of a variant, with binary as its routers, and narrates the demonstration to out.
// The plane may be empty, for the routers to choose. It leaves nothing behind.
func Run(ctx context.Context, binary, name string, plane router.PlaneName, out io.Writer) (err error) {
	chosen := variants[name]
	file := fmt.Appendf(nil, "%sprotocol: %s\nevery-router: {%s}", ring, chosen.protocol, chosen.settings)
	t, err := topology.Parse("ring.yaml", file)
	if err != nil {
		return err
	}
	t.Name = fmt.Sprint("demo", os.Getpid())
	t.SetDefaultDataplane(plane)

	d := &demo{variant: chosen, topology: t, source: t.Router("r1"), target: t.Router("r4"), out: out}
	d.say("Starting five segue routers in network namespaces, with %s:\n%s", d.title, drawing)
	d.Lab, err = lab.Up(ctx, t, binary)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.Down()) }()

	for _, step := range []func(context.Context) error{d.converge, d.showTables, d.ping, d.showCounters, d.showFailure} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	d.say("Done. To build a network of your own, see: segue lab up --help")
	return nil
}

// families returns the address families that a router's data plane carries.
func families(r *topology.Router) []inet.Family {
	if r.HasSRv6() {
		return []inet.Family{inet.IPv6}
	}
	return r.Families()
}

// address returns the loopback address that the tables and the streams use.
func address(r *topology.Router) netip.Addr { return r.Loopback(families(r)[0]) }

// checkTables checks that a router has all its labels, or knows all the locators.
func (d *demo) checkTables(ctx context.Context, r *topology.Router) error {
	view := "mpls table"
	// In each family there is a Prefix-SID for every other router, and an Adj-SID for every link.
	want := len(r.Families()) * (len(d.topology.Routers) - 1 + len(r.Ends))
	if r.HasSRv6() {
		view = "srv6 locators"
		want = len(d.topology.Routers)
	}

	rows, err := lab.View[[]struct{}](ctx, d.Lab, r.Name, view)
	if err != nil || len(rows) != want {
		return errors.Join(err, fmt.Errorf("show %s on %s has %d of its %d rows", view, r.Name, len(rows), want))
	}
	return nil
}

func (d *demo) say(format string, args ...any) { fmt.Fprintf(d.out, format+"\n", args...) }

// checkConverged checks that every router has its tables, and that the ping takes the shortest path.
func (d *demo) checkConverged(ctx context.Context) error {
	for _, r := range d.topology.Routers {
		if err := d.checkTables(ctx, r); err != nil {
			return err
		}
	}
	for _, family := range families(d.source) {
		path, err := d.trace(family)
		crossesR3 := slices.ContainsFunc(path, func(s lab.Sighting) bool { return s.Router == "r3" })
		if err != nil || !crossesR3 {
			return errors.Join(err, errors.New("the ping does not take the shortest path"))
		}
	}
	return nil
}

// converge waits for the network, and says how long it took.
func (d *demo) converge(ctx context.Context) error {
	start := time.Now()
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	err := lab.Await(ctx, func() error { return d.checkConverged(ctx) })
	if err == nil {
		d.say("The network converged in %.1f s.\n", time.Since(start).Seconds())
	}
	return err
}

// show prints a show command as if it had been typed on a router, with its output.
func (d *demo) show(ctx context.Context, router, view string, args ...string) error {
	reply, err := d.Send(ctx, router, command.Request{Verb: command.Show, View: northbound.View{View: view, Args: args}})
	words := append([]string{view}, args...)
	d.say("%s# segue show %s\n%s", router, strings.Join(words, " "), reply)
	return err
}

// showTables shows what the routers have learnt.
func (d *demo) showTables(ctx context.Context) error {
	if d.source.HasSRv6() {
		return errors.Join(
			d.show(ctx, "r2", "isis neighbors"),
			d.show(ctx, "r2", "srv6 locators"),
			d.show(ctx, "r2", "srv6 sids"))
	}
	return errors.Join(
		d.show(ctx, "r2", d.protocol.Keyword()+" neighbors"),
		d.show(ctx, d.source.Name, "route", address(d.target).String()),
		d.show(ctx, "r2", "mpls table"))
}

func (d *demo) trace(family inet.Family) ([]lab.Sighting, error) {
	return d.Trace(d.source.Name, d.source.Loopback(family), d.target.Loopback(family), time.Second)
}

// introducePlane says what forwards the labels, and reports whether anything does.
func (d *demo) introducePlane(ctx context.Context) (labelled bool, err error) {
	if !d.source.SR {
		return false, nil
	}
	plane, planeErr := lab.View[show.Dataplane](ctx, d.Lab, d.source.Name, "dataplane")
	labels, labelsErr := lab.View[[]show.LabelRoute](ctx, d.Lab, d.source.Name, "mpls table")
	if err := errors.Join(planeErr, labelsErr); err != nil {
		return false, err
	}

	d.say("The data plane is %s: %s.\n", plane.Name, plane.Reason)
	labelled = slices.ContainsFunc(labels, func(label show.LabelRoute) bool { return label.Installed })
	if !labelled {
		d.say("So the labels above are computed and advertised, but not installed, and the pings below")
		d.say("travel as plain IP. For real labels run make demo, or see segue doctor.\n")
	}
	return labelled, nil
}

// showCounters shows what the pings have left in the counters of a transit router, if it has any.
func (d *demo) showCounters(ctx context.Context) error {
	plane, err := lab.View[show.Dataplane](ctx, d.Lab, "r2", "dataplane")
	if err != nil || !plane.Counts || !d.source.SR {
		return err
	}
	return d.show(ctx, "r2", "mpls counters", address(d.target).String())
}

// ping pings the target in each family, and shows what the request looked like on each link.
func (d *demo) ping(ctx context.Context) error {
	labelled, err := d.introducePlane(ctx)
	if err != nil {
		return err
	}
	for _, family := range families(d.source) {
		from := d.source.Loopback(family)
		to := d.target.Loopback(family)
		elapsed, err := d.Ping(d.source.Name, from, to, 10*time.Second)
		if err != nil {
			return err
		}
		d.say("%s# ping %s\nreply from %s in %.2f ms. As captured on each link:",
			d.source.Name, to, d.target.Name, elapsed.Seconds()*1e3)

		path, err := d.trace(family)
		if err != nil {
			return err
		}
		d.narrate(path)
		if labelled && len(path[0].Labels) == 0 {
			return errors.New("the labels are installed, and yet the ping left without a label: see segue doctor")
		}
	}
	return nil
}

// narrate prints a line for each link of a path.
func (d *demo) narrate(path []lab.Sighting) {
	previous := d.source.Name
	for i, hop := range path {
		carried := "label " + hop.Labels.String()
		if len(hop.Labels) == 0 {
			carried = "plain IP"
			if i > 0 && len(path[i-1].Labels) > 0 {
				carried += " (" + previous + " popped the label)"
			}
		}
		d.say("  %s -> %s  %s", previous, hop.Router, carried)
		previous = hop.Router
	}
	d.say("")
}
