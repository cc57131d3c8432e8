package main

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/starter"
)

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a first configuration from this host's interfaces, to a new file or to stdout",
		Args:  takes(0, 1),
	}
	var options starter.Options
	addLoopback := func(value string) error {
		address, err := netip.ParseAddr(value)
		if err != nil {
			return errors.New("give an address without a length, such as 10.255.0.1")
		}
		options.Loopbacks = append(options.Loopbacks, address)
		return nil
	}
	protocol := choiceFlag(cmd, "protocol", "", "the protocol to run", "isis", "isis", "ospfv2", "ospfv3")
	cmd.Flags().StringSliceVar(&options.Interfaces, "interface", nil,
		"run on the interface of this `name`; repeat it for more (default all but the management port and bridges)")
	cmd.Flags().Func("loopback",
		"add this `address` to lo, and give it a SID; one of each family (default the first that a loopback was given)", addLoopback)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		options.Protocol = topology.Protocol(*protocol)
		ports, err := host.Survey()
		if err != nil {
			return fmt.Errorf("cannot read the interfaces: %w", err)
		}
		for _, program := range host.RoutePrograms() {
			options.Beside = append(options.Beside, host.Advise(program, rib.Appearance{}))
		}
		config, err := starter.Config(ports, options)
		if err != nil {
			return err
		}
		if len(args) > 0 {
			return starter.Save(args[0], config)
		}
		return printBytes(cmd, config)
	}
	return cmd
}
