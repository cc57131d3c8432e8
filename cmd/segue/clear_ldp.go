package main

import (
	"fmt"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/tools/show"
)

func clearLDPCommand(socket controlSocket) *cobra.Command {
	root := group("ldp", show.Groups["ldp"])
	root.AddCommand(
		clearPeersCommand(socket, ldpdata.Sessions, "neighbors", "End sessions, to be set up again"),
		clearPeersCommand(socket, ldpdata.Statistics, "statistics", "Set the counters of sessions to zero"),
		clearDiscoveryCommand(socket))
	return root
}

// clearPeersCommand returns a command that clears something of one peer, or of all.
func clearPeersCommand(socket controlSocket, kind ldpdata.Clearable, name, summary string) *cobra.Command {
	cmd := &cobra.Command{Use: name + " [LSR-ID]", Short: summary, Args: takes(0, 1)}
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		what := ldpdata.Clear{What: kind}
		if len(args) > 0 {
			what.Peer, what.Space, err = ldpdata.ParsePeer(args[0])
		}
		if err != nil {
			return err
		}
		return socket.print(cmd, command.Request{Verb: command.ClearLDP, ClearLDP: what})
	}
	return cmd
}

func clearDiscoveryCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{Use: "discovery [ADDRESS]", Short: "Take hello adjacencies down, to form again", Args: takes(0, 1)}
	name := cmd.Flags().String("interface", "", "only on the interface of this `name`")
	targeted := cmd.Flags().Bool("targeted", false, "only the targeted ones")
	cmd.MarkFlagsMutuallyExclusive("interface", "targeted")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		what := ldpdata.Clear{What: ldpdata.Adjacencies, Interface: *name}
		if *targeted {
			what.What = ldpdata.TargetedAdjacencies
		}
		if len(args) > 0 {
			address, err := netip.ParseAddr(args[0])
			if err != nil {
				return fmt.Errorf("%q is not an address: see those of the adjacencies with: segue show ldp discovery", args[0])
			}
			what.Address = address.WithZone("")
		}
		return socket.print(cmd, command.Request{Verb: command.ClearLDP, ClearLDP: what})
	}
	return cmd
}
