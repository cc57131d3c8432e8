// This file reads the input of LDP's RPCs (RFC 9070 8).

package binding

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// The RPCs, as module:name.
const (
	clearPeerRPC       = "ietf-mpls-ldp:mpls-ldp-clear-peer"
	clearAdjacencyRPC  = "ietf-mpls-ldp:mpls-ldp-clear-hello-adjacency"
	clearStatisticsRPC = "ietf-mpls-ldp:mpls-ldp-clear-peer-statistics"
)

// LDPRPCs lists them.
var LDPRPCs = []string{clearPeerRPC, clearAdjacencyRPC, clearStatisticsRPC}

// ReadLDPClear returns what one of LDPRPCs asks for, given the configuration of LDP, which may be nil.
func ReadLDPClear(rpc string, input tree.View, config *ldpdata.Config) (ldpdata.Clear, error) {
	if rpc == clearAdjacencyRPC {
		input = input.At("hello-adjacency")
	}
	switch name := input.At("protocol-name"); {
	case config == nil:
		return ldpdata.Clear{}, NothingToClear("LDP is not configured")
	case name.Exists() && name.Text() != config.Name:
		return ldpdata.Clear{}, NothingToClear(fmt.Sprintf("the instance of LDP is called %q", config.Name))
	case rpc == clearAdjacencyRPC:
		return readAdjacencyClear(input)
	}

	what := ldpdata.Clear{What: ldpdata.Sessions, Peer: addressWithoutZone(input.At("lsr-id"))}
	if rpc == clearStatisticsRPC {
		what.What = ldpdata.Statistics
	}
	if space := input.At("label-space-id"); space.Exists() {
		what.Space = new(uint16(space.Uint()))
	}
	return what, nil
}

func readAdjacencyClear(v tree.View) (ldpdata.Clear, error) {
	link := v.At("link")
	name := link.At("next-hop-interface")
	address := addressWithoutZone(link.At("next-hop-address").Or(v.At("targeted/target-address")))
	switch {
	case v.At("targeted").Exists():
		return ldpdata.Clear{What: ldpdata.TargetedAdjacencies, Address: address}, nil
	case !link.Exists():
		return ldpdata.Clear{What: ldpdata.Adjacencies}, nil
	case address.IsValid() && !name.Exists():
		// This stands for the must statement of next-hop-address.
		const problem = "next-hop-address needs next-hop-interface"
		return ldpdata.Clear{}, &tree.Error{Tag: tree.MissingElement, Info: tree.Info{Element: name.Name()}, Problem: problem}
	case name.Exists() && name.Text() == "": // To the router, that would mean every interface.
		return ldpdata.Clear{}, NothingToClear("LDP has no such interface")
	}
	return ldpdata.Clear{What: ldpdata.LinkAdjacencies, Interface: name.Text(), Address: address}, nil
}

// addressWithoutZone returns the value of a leaf that the schema has checked, or the zero address if it is absent.
func addressWithoutZone(v tree.View) netip.Addr {
	text, _, _ := strings.Cut(v.Text(), "%")
	address, _ := netip.ParseAddr(text)
	return address
}

// NothingToClear is the error for a leafref of the input that has no target (RFC 7950 15.5).
func NothingToClear(problem string) error {
	return &tree.Error{Tag: tree.DataMissing, AppTag: "instance-required", Problem: problem}
}
