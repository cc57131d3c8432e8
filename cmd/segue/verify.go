package main

import (
	"fmt"
	"io"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/internal/tools/probe"
	"github.com/segue-routing/segue/internal/tools/whatif"
)

// verifyTrace has the daemon send probes along a predicted path, and adds what they find to the trace.
func verifyTrace(cmd *cobra.Command, socket controlSocket, network *whatif.Network, trace *whatif.Trace) error {
	request := oam.Request{Address: trace.Address, Timeout: defaultProbeTimeout, MaxHops: defaultMaxHops, AllPaths: true}
	if trace.Primary.IsLabelled() {
		request.Address = netip.Addr{}
		request.Prefix = netip.PrefixFrom(trace.Address, trace.Address.BitLen())
		request.LongestMatch = true
		request.Algorithm = network.Algorithm
		request.FEC = packet.PrefixSID
	}
	// The daemon refuses a source that is not its own, and so probes that would not start where the prediction does.
	isSameFamily := trace.From.Address.IsValid() && trace.From.Address.Is4() == trace.Address.Is4()
	if isSameFamily {
		request.Source = trace.From.Address
	}

	report, err := probe.Run(cmd.Context(), *socket.path, request, io.Discard)
	if err != nil {
		return fmt.Errorf("the path from %s cannot be verified: %w", trace.From, err)
	}
	if here := network.RouterWith(report.Source); here != trace.From {
		return fmt.Errorf("probes start at this router, and not at %s: run the command there", trace.From)
	}
	network.Verify(trace, report)
	return nil
}
