package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/internal/tools/whatif/source"
	"github.com/segue-routing/segue/spf/inet"
)

// networkFlags says where a command finds the network.
type networkFlags struct {
	socket                                            controlSocket
	pcap, lab, protocol, instance, family, protection *string
}

func addNetworkFlags(cmd *cobra.Command, socket controlSocket) *networkFlags {
	flags := cmd.Flags()
	return &networkFlags{
		socket:     socket,
		pcap:       flags.String("pcap", "", "take the network from a capture of flooding in this `file`, and not from the daemon"),
		lab:        flags.String("lab", "", "take the network from this lab `file`, which need not be up"),
		protocol:   choiceFlag(cmd, "protocol", "", "which protocol, if there are several", "", "isis", "ospfv2", "ospfv3"),
		instance:   flags.String("instance", "", "which instance of it, by `name` or in a capture by number"),
		family:     choiceFlag(cmd, "family", "", "which addresses stand for the routers (default ipv4, if they have any)", "", "ipv4", "ipv6"),
		protection: new(string(whatif.Advertised)),
	}
}

func (f *networkFlags) withProtection(cmd *cobra.Command) *networkFlags {
	f.protection = choiceFlag(cmd, "protection", "", "the fast reroute to assume: as configured or advertised, none, or TI-LFA on every router", string(whatif.Advertised),
		string(whatif.Advertised), string(whatif.NoProtection), string(whatif.LinkProtection), string(whatif.NodeProtection))
	return f
}

func (f *networkFlags) domains(cmd *cobra.Command) ([]*record.Domain, error) {
	switch {
	case *f.pcap != "" && *f.lab != "" || *f.pcap+*f.lab != "" && cmd.Flags().Changed("socket"):
		return nil, errors.New("give only one of --socket, --pcap and --lab")
	case *f.pcap != "":
		return source.CaptureFile(*f.pcap)
	case *f.lab != "":
		t, err := topology.Load(*f.lab)
		if err != nil {
			return nil, err
		}
		return source.Lab(cmd.Context(), t, progressOn(os.Stderr))
	}
	reply, err := command.Call(cmd.Context(), *f.socket.path, command.Request{Verb: command.Databases})
	if err != nil {
		return nil, fmt.Errorf("%w\nWithout a daemon, use --pcap FILE or --lab FILE", err)
	}
	return record.Read(bytes.NewReader(reply))
}

func (f *networkFlags) load(cmd *cobra.Command) (*whatif.Network, error) {
	domains, err := f.domains(cmd)
	if err != nil {
		return nil, err
	}
	options := whatif.Options{Protocol: *f.protocol, Instance: *f.instance, Protection: whatif.Assumption(*f.protection), Progress: progressOn(os.Stderr)}
	for _, family := range inet.Families {
		if family.String() == *f.family {
			options.Family = &family
		}
	}
	return whatif.Load(domains, options)
}

// scenarioFlags adds what can happen to a network, and returns what loads both.
func scenarioFlags(cmd *cobra.Command, socket controlSocket) func() (*whatif.Network, whatif.Scenario, error) {
	network := addNetworkFlags(cmd, socket).withProtection(cmd)
	failures := cmd.Flags().StringArray("fail", nil, "fail `link:A-B`, node:A or srlg:N")
	metrics := cmd.Flags().StringArray("metric", nil, "set a link's metric first: `A-B=N`, or A-B=N,M for one each way")
	drains := cmd.Flags().StringArray("drain", nil, "take transit traffic off a `router` first")
	return func() (*whatif.Network, whatif.Scenario, error) {
		n, err := network.load(cmd)
		if err != nil {
			return nil, whatif.Scenario{}, err
		}
		s, err := n.Scenario(*failures, *metrics, *drains)
		return n, s, err
	}
}
