package sim

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/probe"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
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
	request.Algorithm = spf.Algorithm(*algorithm)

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

func TestTsharkAndYanglintJudgeOAM(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
every-router: {srv6: compressed}
routers: {r1: {sr: false, ldp: dual-stack}, r2: {ldp: dual-stack}, r3: , r4: , r5: }
links: [r1 r2, r2 r3, r3 r4, {ends: r3 r4, unnumbered: true}, r4 r5]`)
	settle(t, n)
	file := record(t, n)
	trace := func(from string, request oam.Request) {
		t.Helper()
		request.MaxHops = 8
		request.AllPaths = true
		request.Timeout = time.Second
		report := probe.NewReport(request, t.Output())
		err := n.Router(from).Probe(request, report.Add)
		report.Finish()
		if err != nil || !report.OK {
			t.Errorf("the traceroute fails: %v", err)
		}
	}
	adjSID := func(name, port string, family inet.Family) (label mpls.Label) {
		for route := range n.Router(name).FIB.Routes() {
			if route.IsOwnAdjSID() && route.NextHops[0].Interface == port && inet.FamilyOf(route.NextHops[0].Gateway) == family {
				label = route.Label
			}
		}
		return label
	}
	trace("r1", oam.Request{Prefix: netip.MustParsePrefix("10.255.0.5/32"), Size: 600})
	trace("r1", oam.Request{Prefix: netip.MustParsePrefix("fd00::5/128")})
	trace("r2", oam.Request{Prefix: netip.MustParsePrefix("10.255.0.5/32"), FEC: packet.GenericPrefix})
	trace("r2", oam.Request{Prefix: netip.MustParsePrefix("10.255.0.5/32"), FEC: packet.Nil})
	trace("r2", oam.Request{Labels: mpls.Stack{adjSID("r2", "to-r3", inet.IPv4), 16004, adjSID("r4", "to-r5", inet.IPv4)}})
	trace("r2", oam.Request{Labels: mpls.Stack{adjSID("r2", "to-r3", inet.IPv6), 17005}})
	trace("r2", oam.Request{Address: netip.MustParseAddr("10.255.0.5")})
	trace("r2", oam.Request{Address: netip.MustParseAddr("fd00::5")})
	trace("r2", oam.Request{Address: netip.MustParseAddr("fd00::5"), Segments: []netip.Addr{netip.MustParseAddr("fc00:0:4::")}})

	capture := file()
	const faulty = `_ws.malformed || _ws.expert.group == "Malformed" || _ws.expert.group == "Checksum" || _ws.expert.severity == error`
	checks := []string{"-o", "ip.check_checksum:true", "-o", "udp.check_checksum:true", "-V", "-O", "mpls-echo,icmp,icmpv6"}
	if faults := testenv.Tshark(t, capture, append(checks, "-Y", "(mpls-echo || icmp || icmpv6) && ("+faulty+")")...); len(faults) > 0 {
		t.Errorf("tshark finds fault with:\n%s", strings.Join(faults[:min(len(faults), 150)], "\n"))
	}
	wanted := map[string]string{
		"mpls_echo.tlv.fec.type":                     "1 14 16 2 34 35 36",
		"mpls_echo.return_code":                      "0 15 3 8",
		"mpls_echo.tlv.fec.ldp_ipv6":                 "fd00::5",
		"mpls_echo.tlv.fec.igp_ipv4":                 "10.255.0.4 10.255.0.5",
		"mpls_echo.tlv.fec.igp_adj_type":             "1 4 6",
		"mpls_echo.tlv.fec.igp_adj_rec_node_id.isis": "000000000003 000000000005",
		"mpls_echo.tlv.ddstlv_map.op_type":           "1 2",
		"icmp.mpls.label":                            "16005 17005",
		"ipv6.routing.srh.addr":                      "fc00:0:4:: fd00::5",
	}
	fields := slices.Sorted(maps.Keys(wanted))
	args := []string{"-T", "fields", "-E", "aggregator=/s", "-E", "separator=;"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	lines := testenv.Tshark(t, capture, args...)
	for i, field := range fields {
		var values []string
		for _, line := range lines {
			values = append(values, strings.Fields(strings.Split(line, ";")[i])...)
		}
		slices.Sort(values)
		if got := strings.Join(slices.Compact(values), " "); got != wanted[field] {
			t.Errorf("tshark reads %s as %q, and not %q", field, got, wanted[field])
		}
	}

	// Only a real host can refuse the responder its socket.
	state := n.Router("r3").Reading()
	state.OAM.Problem = "cannot open a packet socket"
	var data bytes.Buffer
	if err := northbound.ContentsOf(n.Router("r3").Config).WriteOperational(&data, state, "/", northbound.JSON); err != nil {
		t.Fatal(err)
	}
	testenv.MustPassYanglintDeviated(t, "data", testenv.Write(t, "r3.json", data.Bytes()))
}
