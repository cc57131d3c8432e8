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

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

//go:embed ring.yaml
var ring []byte

const drawing = `
    r1 ---- r2 ---- r3
     \               |
      r5 ---------- r4
`

const patience = 2 * time.Minute

// story is a protocol and a data plane.
type story struct {
	title    string
	protocol topology.Protocol
	settings string // for every router
}

var stories = map[string]story{
	"isis":      {"IS-IS and SR-MPLS", topology.ISIS, ""},
	"isis-srv6": {"IS-IS and SRv6", topology.ISIS, "sr: false, srv6: compressed"},
	"ospfv2":    {"OSPFv2 and SR-MPLS", topology.OSPFv2, ""},
	"ospfv3":    {"OSPFv3 and SR-MPLS", topology.OSPFv3, ""},
}

type demo struct {
	*lab.Lab
	story
	topology       *topology.Topology
	source, target *topology.Router
	out            io.Writer
}

// Variants names the stories.
func Variants() []string { return slices.Sorted(maps.Keys(stories)) }

// Run tells the whole of one, and leaves nothing behind.
func Run(ctx context.Context, binary, variant string, out io.Writer) (err error) {
	story := stories[variant]
	t, err := topology.Parse("ring.yaml", fmt.Appendf(nil, "%sprotocol: %s\nevery-router: {%s}", ring, story.protocol, story.settings))
	if err != nil {
		return err
	}
	t.Name = fmt.Sprint("demo", os.Getpid())
	d := &demo{story: story, topology: t, source: t.Router("r1"), target: t.Router("r4"), out: out}
	d.say("Starting five segue routers in network namespaces, with %s:\n%s", story.title, drawing)
	d.Lab, err = lab.Up(ctx, t, binary)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.Down()) }()
	for _, step := range []func(context.Context) error{d.converge, d.tour, d.ping, d.fail} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	d.say("Done. To build a network of your own, see: segue lab up --help")
	return nil
}

// families is those that the data plane carries.
func families(r *topology.Router) []inet.Family {
	if r.HasSRv6() {
		return []inet.Family{inet.IPv6}
	}
	return r.Families()
}

func address(r *topology.Router) netip.Addr { return r.Loopback(families(r)[0]) }

// complete checks that a router has all its labels, or knows all the locators.
func (d *demo) complete(ctx context.Context, r *topology.Router) error {
	view := "mpls table"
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

// converged checks that every router is complete, and that the ping takes the shortest path.
func (d *demo) converged(ctx context.Context) error {
	for _, r := range d.topology.Routers {
		if err := d.complete(ctx, r); err != nil {
			return err
		}
	}
	for _, family := range families(d.source) {
		if path, err := d.trace(family); err != nil || !slices.ContainsFunc(path, func(s lab.Sighting) bool { return s.Router == "r3" }) {
			return errors.Join(err, errors.New("the ping does not take the shortest path"))
		}
	}
	return nil
}

func (d *demo) converge(ctx context.Context) error {
	start := time.Now()
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	err := lab.Await(ctx, func() error { return d.converged(ctx) })
	if err == nil {
		d.say("The network converged in %.1f s.\n", time.Since(start).Seconds())
	}
	return err
}

func (d *demo) show(ctx context.Context, router, view string, args ...string) error {
	reply, err := d.Send(ctx, router, command.Request{Verb: command.Show, View: northbound.View{View: view, Args: args}})
	d.say("%s# segue show %s\n%s", router, strings.Join(append([]string{view}, args...), " "), reply)
	return err
}

func (d *demo) tour(ctx context.Context) error {
	if d.source.HasSRv6() {
		return errors.Join(d.show(ctx, "r2", "isis neighbors"), d.show(ctx, "r2", "srv6 locators"), d.show(ctx, "r2", "srv6 sids"))
	}
	return errors.Join(
		d.show(ctx, "r2", d.protocol.Keyword()+" neighbors"),
		d.show(ctx, d.source.Name, "route", address(d.target).String()),
		d.show(ctx, "r2", "mpls table"))
}

func (d *demo) trace(family inet.Family) ([]lab.Sighting, error) {
	return d.Trace(d.source.Name, d.source.Loopback(family), d.target.Loopback(family), time.Second)
}

func (d *demo) ping(context.Context) error {
	if d.source.SR && !host.HasMPLS() {
		d.say("This kernel has no MPLS. The labels above are computed and advertised, but not")
		d.say("installed, so the pings below travel as plain IP. For real labels run make demo,\nor first: %s\n", host.MPLSFix)
	}
	for _, family := range families(d.source) {
		from := d.source.Loopback(family)
		to := d.target.Loopback(family)
		elapsed, err := d.Ping(d.source.Name, from, to, 10*time.Second)
		if err != nil {
			return err
		}
		d.say("%s# ping %s\nreply from %s in %.2f ms. As captured on each link:", d.source.Name, to, d.target.Name, elapsed.Seconds()*1e3)
		path, err := d.trace(family)
		if err != nil {
			return err
		}
		d.narrate(path)
		if d.source.SR && host.HasMPLS() && len(path[0].Labels) == 0 {
			return errors.New("the kernel has MPLS, and yet the ping left without a label: see segue doctor")
		}
	}
	return nil
}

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
