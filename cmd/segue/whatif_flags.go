package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// networkFlags says where a command that predicts finds the network, and which part of it to take.
type networkFlags struct {
	sources            *sourceFlags
	protocol, instance *string
	family             *string
	protection         *string
	algorithm          uint8
}

func addNetworkFlags(cmd *cobra.Command, socket controlSocket) *networkFlags {
	f := &networkFlags{sources: addSourceFlags(cmd, socket), protection: new(string(whatif.Advertised))}
	f.protocol = choiceFlag(cmd, "protocol", "", "which protocol, if there are several", "", "isis", "ospfv2", "ospfv3")
	f.instance = cmd.Flags().String("instance", "", "which instance of it, by `name` or in a capture by number")
	f.family = choiceFlag(cmd, "family", "", "which addresses stand for the routers (default ipv4, if they have any)", "",
		"ipv4", "ipv6")
	return f
}

// withForwarding adds --algorithm and --protection, for a command that follows packets.
func (f *networkFlags) withForwarding(cmd *cobra.Command) *networkFlags {
	cmd.Flags().Uint8Var(&f.algorithm, "algorithm", 0, "follow the traffic of the Flexible Algorithm with this `number`")
	const usage = "the fast reroute to assume: as configured or advertised, none, or TI-LFA on every router"
	f.protection = choiceFlag(cmd, "protection", "", usage, string(whatif.Advertised),
		string(whatif.Advertised), string(whatif.NoProtection), string(whatif.LinkProtection), string(whatif.NodeProtection))
	return f
}

// load returns the network that the flags choose.
func (f *networkFlags) load(cmd *cobra.Command) (*whatif.Network, error) {
	domains, err := f.sources.domains(cmd.Context())
	if err != nil {
		return nil, err
	}
	return whatif.Load(domains, f.options())
}

func (f *networkFlags) options() whatif.Options {
	options := whatif.Options{
		Protocol:   *f.protocol,
		Instance:   *f.instance,
		Algorithm:  spf.Algorithm(f.algorithm),
		Protection: whatif.Assumption(*f.protection),
		Progress:   progressOn(os.Stderr),
	}
	for _, family := range inet.Families {
		if family.String() == *f.family {
			options.Family = &family
		}
	}
	return options
}

// scenarioFlags adds the flags that choose a network, and those that say what happens to it.
// It returns a function that loads both, once the flags have been parsed.
func scenarioFlags(cmd *cobra.Command, socket controlSocket) func() (*whatif.Network, whatif.Scenario, error) {
	flags := addNetworkFlags(cmd, socket).withForwarding(cmd)
	failures := cmd.Flags().StringArray("fail", nil, "fail `link:A-B`, node:A or srlg:N")
	metrics := cmd.Flags().StringArray("metric", nil, "set a link's metric first: `A-B=N`, or A-B=N,M for one each way")
	drains := cmd.Flags().StringArray("drain", nil, "take transit traffic off a `router` first")
	links := cmd.Flags().StringArray("add-link", nil, "add a link first: `A-B=N` with its metric, or A-B=N@10G with a bandwidth too")
	return func() (*whatif.Network, whatif.Scenario, error) {
		network, err := flags.load(cmd)
		if err == nil {
			network, err = network.WithLinks(*links)
		}
		if err != nil {
			return nil, whatif.Scenario{}, err
		}
		scenario, err := network.Scenario(*failures, *metrics, *drains)
		return network, scenario, err
	}
}
