package main

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/internal/tools/probe"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	defaultProbeTimeout = 2 * time.Second
	defaultMaxHops      = 30
)

func pingCommand(socket controlSocket) *cobra.Command {
	const summary = "Test that a label path, a policy or an SRv6 SID delivers; exit 1 unless every probe arrives"
	return probeGroup(socket, "ping", summary, func(cmd *cobra.Command, request *oam.Request) {
		cmd.Flags().IntVarP(&request.Count, "count", "c", 5, "send this `number` of probes")
		cmd.Flags().DurationVarP(&request.Interval, "interval", "i", 200*time.Millisecond, "the `time` from one probe to the next")
	})
}

func tracerouteCommand(socket controlSocket) *cobra.Command {
	const summary = "Ask each router on such a path what it does; exit 1 unless the path arrives"
	return probeGroup(socket, "traceroute", summary, func(cmd *cobra.Command, request *oam.Request) {
		cmd.Flags().Uint8VarP(&request.MaxHops, "max-hops", "m", defaultMaxHops, "give up after this `number` of routers")
		cmd.Flags().BoolVar(&request.AllPaths, "all-paths", false, "try every equal-cost branch")
	})
}

// probeKind is a kind of thing that can be probed.
type probeKind struct {
	use, summary, example string
	// flags adds the kind's own flags. It returns what puts those and the argument in the request.
	flags func(*cobra.Command, *oam.Request) (parse func(argument string) error)
}

var (
	prefixProbes = probeKind{"mpls PREFIX", "The labels of a prefix, or of the route to an address", "mpls 10.255.0.4/32", prefixFlags}
	policyProbes = probeKind{"policy NAME", "The segment lists of an SR policy's active path", "policy gold", policyFlags}
	stackProbes  = probeKind{"labels A/B/C", "A label stack, whose first is one of this router's", "labels 16003/15001", stackFlags}
	srv6Probes   = probeKind{"srv6 SID", "An SRv6 SID, or an IPv6 address by way of some", "srv6 fc00:0:4::", srv6Flags}
)

// probeGroup returns ping or traceroute, which differ only in some flags.
func probeGroup(socket controlSocket, name, summary string, ownFlags func(*cobra.Command, *oam.Request)) *cobra.Command {
	root := group(name, summary)
	build := func(kind probeKind) *cobra.Command {
		cmd := &cobra.Command{Use: kind.use, Short: kind.summary, Args: takes(1, 1), Example: "  segue " + name + " " + kind.example}
		request := new(oam.Request)
		ownFlags(cmd, request)
		addProbeRun(cmd, socket, request, kind.flags(cmd, request))
		return cmd
	}

	// Other routers have all kinds of label path under "mpls", so those are accepted there too.
	prefix := build(prefixProbes)
	for _, kind := range []probeKind{policyProbes, stackProbes} {
		alias := build(kind)
		alias.Hidden = true
		prefix.AddCommand(alias)
	}
	root.AddCommand(prefix, build(policyProbes), build(stackProbes), build(srv6Probes))
	return root
}

// addProbeRun adds the flags that all probes have, and what the command does.
func addProbeRun(cmd *cobra.Command, socket controlSocket, request *oam.Request, parse func(string) error) {
	cmd.Flags().TextVar(&request.Source, "source", netip.Addr{}, "the `address` that replies come to (default the router's loopback)")
	cmd.Flags().DurationVarP(&request.Timeout, "timeout", "W", defaultProbeTimeout, "the `time` to wait for each reply")
	cmd.Flags().IntVarP(&request.Size, "size", "s", 0, "pad each probe's IP packet to so many `bytes`")
	asJSON := jsonFlag(cmd)

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := parse(args[0]); err != nil {
			return err
		}
		if cmd.Flags().Changed("max-hops") && request.MaxHops == 0 {
			return errors.New("--max-hops must be at least 1")
		}
		text := cmd.OutOrStdout()
		if asJSON() {
			text = io.Discard
		}
		report, err := probe.Run(cmd.Context(), *socket.path, *request, text)
		if err == nil && asJSON() {
			err = printJSON(cmd, report)
		}
		if err == nil && !report.OK {
			return exitStatus(1)
		}
		return err
	}
}

func prefixFlags(cmd *cobra.Command, request *oam.Request) func(string) error {
	cmd.Flags().Uint8Var((*uint8)(&request.Algorithm), "algorithm", 0, "take the Prefix-SID of the algorithm with this `number`")
	const usage = "which label to take and have validated (default the one that IP packets get)"
	fec := choiceFlag(cmd, "fec", "", usage, "", "sr", "ldp", string(packet.GenericPrefix), string(packet.Nil))

	return func(argument string) (err error) {
		request.FEC = packet.Kind(*fec)
		if *fec == "sr" {
			request.FEC = packet.PrefixSID
		}
		if addr, err := netip.ParseAddr(argument); err == nil {
			request.Prefix = netip.PrefixFrom(addr, addr.BitLen())
			request.LongestMatch = true
			return nil
		}
		request.Prefix, err = netip.ParsePrefix(argument)
		if err != nil {
			return fmt.Errorf("%q is neither a prefix nor an address", argument)
		}
		return nil
	}
}

func policyFlags(_ *cobra.Command, request *oam.Request) func(string) error {
	return func(name string) error {
		request.Policy = name
		return nil
	}
}

func stackFlags(cmd *cobra.Command, request *oam.Request) func(string) error {
	cmd.Flags().TextVar(&request.NextHop, "next-hop", netip.Addr{}, "send the stack as it is to the neighbour with this `address`")
	cmd.Flags().StringVar(&request.Interface, "interface", "", "the `name` of that neighbour's link, if its address does not tell")

	return func(argument string) error {
		if request.Interface != "" && !request.NextHop.IsValid() {
			return errors.New("--interface needs --next-hop")
		}
		for word := range strings.SplitSeq(argument, "/") {
			label, err := strconv.ParseUint(word, 10, 32)
			if err != nil {
				return fmt.Errorf("%q is not a label: write a stack as 16003/16005, with the outermost first", word)
			}
			request.Labels = append(request.Labels, mpls.Label(label))
		}
		return nil
	}
}

func srv6Flags(cmd *cobra.Command, request *oam.Request) func(string) error {
	segments := cmd.Flags().StringSlice("segments", nil, "first visit these `SIDs`, with commas between them")

	return func(argument string) error {
		var sids []netip.Addr
		for _, word := range append(*segments, argument) {
			sid, err := netip.ParseAddr(word)
			if err != nil || !sid.Is6() || sid.Zone() != "" {
				return fmt.Errorf("%q is not an IPv6 address: see the SIDs with: segue show srv6 locators", word)
			}
			sids = append(sids, sid)
		}
		request.Segments = sids[:len(sids)-1]
		request.Address = sids[len(sids)-1]
		return nil
	}
}
