package sim

import (
	"errors"
	"flag"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/tools/probe"
	"github.com/segue-routing/segue/srmpls/mpls"
)

func init() {
	commands["ping"] = func(s script, args []string) error { return s.probe(oam.Request{Count: 4}, args) }
	commands["traceroute"] = func(s script, args []string) error { return s.probe(oam.Request{MaxHops: 12}, args) }
	commands["misprogram"] = script.misprogram
}

// ping|traceroute ROUTER mpls|labels|policy|ip WHAT [FLAG...] is segue's command. With ip it sends ICMP, as srv6 does.
func (s script) probe(request oam.Request, args []string) error {
	flags := flag.NewFlagSet("probe", flag.ContinueOnError)
	flags.BoolVar(&request.AllPaths, "all-paths", false, "")
	flags.IntVar(&request.Count, "c", request.Count, "")
	flags.IntVar(&request.Size, "size", 0, "")
	flags.DurationVar(&request.Interval, "i", oam.MinInterval, "")
	flags.DurationVar(&request.Timeout, "W", 50*time.Millisecond, "")
	flags.StringVar((*string)(&request.FEC), "fec", "", "")
	flags.TextVar(&request.Source, "source", netip.Addr{}, "")
	flags.TextVar(&request.NextHop, "next-hop", netip.Addr{}, "")
	algorithm := flags.Int("algorithm", 0, "")
	s.Check(flags.Parse(args[3:]))
	*(*uint8)(&request.Algorithm) = uint8(*algorithm)

	what := args[2]
	switch args[1] {
	case "mpls":
		request.Prefix = parsed(s, netip.ParsePrefix, what)
	case "labels":
		request.Labels = s.labels(strings.Split(what, "/"))
	case "policy":
		request.Policy = what
	default:
		addresses := parsedAll(s, netip.ParseAddr, strings.Split(what, ","))
		request.Segments = addresses[:len(addresses)-1]
		request.Address = addresses[len(addresses)-1]
	}

	report := probe.NewReport(request, s.Stdout())
	if err := s.router(args[0]).Probe(request, report.Add); err != nil {
		return err
	}
	report.Finish()
	if !report.OK {
		return errors.New("not every probe arrives")
	}
	return nil
}

// misprogram ROUTER LABEL drop|pop|OUTGOING|like OTHER changes a label's entry behind the daemon's back.
func (s script) misprogram(args []string) error {
	r := s.router(args[0])
	label := s.labels(args[1:2])[0]
	original := r.FIB.Label(label)
	if original == nil {
		return fmt.Errorf("no label %d", label)
	}
	route := *original
	route.NextHops = slices.Clone(route.NextHops)
	route.Repairs = nil
	change := rib.Change{Destination: route.Destination, Route: &route}

	switch args[2] {
	case "drop":
		change.Route = nil
	case "like":
		route.NextHops = r.FIB.Label(s.labels(args[3:])[0]).NextHops
	default:
		for i := range route.NextHops {
			route.NextHops[i].Labels = nil
			if outgoing, err := strconv.Atoi(args[2]); err == nil {
				route.NextHops[i].Labels = mpls.Stack{mpls.Label(outgoing)}
			}
		}
	}
	r.FIB.Update([]rib.Change{change})
	return nil
}

// probeAndTrace gives the settings of the first router's responder occasion to show: the prober pings it faster than a
// low limit allows, and traces paths through it with echo requests and with ICMP.
func (r *Router) probeAndTrace() {
	first, beyond := netip.MustParsePrefix("10.255.0.1/32"), netip.MustParsePrefix("10.255.0.3/32")
	requests := []oam.Request{{Prefix: first, Count: 8, Interval: oam.MinInterval}, {Prefix: beyond, FEC: packet.PrefixSID, MaxHops: 4}}
	for _, request := range append(requests, slices.Repeat([]oam.Request{{Address: beyond.Addr(), MaxHops: 1}}, 8)...) {
		request.Timeout = 10 * time.Millisecond
		_ = r.Probe(request, func(oam.Progress) {}) // The tap sees what comes of it.
	}
}
