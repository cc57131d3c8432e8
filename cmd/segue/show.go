package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
)

// groupSummaries describes the words that group several views, like the "isis" of show isis neighbors.
var groupSummaries = map[string]string{
	"isis": "IS-IS",
	"ospf": "OSPFv2 and OSPFv3",
	"mpls": "The label table and its counters",
	"sr":   "Segment Routing with MPLS",
	"srv6": "Segment Routing over IPv6",

	"route-policy": "Route policy",
}

// viewAliases lets a view's last word be singular or plural.
var viewAliases = map[string][]string{"route": {"routes"}, "routes": {"route"}, "vrfs": {"vrf"}}

func showCommand(socket controlSocket) *cobra.Command {
	root := group("show", "Show the router's state as tables; -o json for scripts")
	root.Aliases = []string{"sh"} // Operators' fingers know this one, whatever other commands begin with it.
	groups := map[string]*cobra.Command{}
	for _, view := range show.Views {
		first, second, grouped := strings.Cut(view.Name, " ")
		if !grouped {
			root.AddCommand(viewCommand(socket, first, view))
			continue
		}
		if groups[first] == nil {
			groups[first] = group(first, groupSummaries[first])
			root.AddCommand(groups[first])
		}
		groups[first].AddCommand(viewCommand(socket, second, view))
	}
	root.AddCommand(showConfigCommand(socket), topologyCommand(socket))
	return root
}

// viewCommand returns the command for a view, given the last word of its name.
func viewCommand(socket controlSocket, name string, view show.View) *cobra.Command {
	cmd := &cobra.Command{
		Use:     strings.TrimSpace(name + " " + view.Args),
		Aliases: viewAliases[name],
		Short:   view.Summary,
		Args:    takes(0, len(strings.Fields(view.Args))),
	}
	asJSON := jsonFlag(cmd)
	var vrf string
	if !view.Global {
		cmd.Flags().StringVar(&vrf, "vrf", "", "show the VRF of this `name`, or all, and not the default one")
	}
	for _, flag := range view.Flags {
		cmd.Flags().String(flag.Name, "", flag.Usage)
	}

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		for _, flag := range view.Flags {
			if given := cmd.Flags().Lookup(flag.Name); given.Changed {
				args = append(args, "--"+flag.Name+"="+given.Value.String())
			}
		}
		request := northbound.View{View: view.Name, Args: args, JSON: asJSON(), VRF: vrf}
		return socket.print(cmd, command.Request{Verb: command.Show, View: request})
	}
	return cmd
}

func showConfigCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "config [PATH | WORD...]",
		Short:             "The running configuration, or a part of it",
		Long:              wordsHelp,
		Args:              takesPathOrWords(0, 1),
		ValidArgsFunction: completePath(socket, mgmt.Running),
	}
	format := configFormatFlag(cmd, "yaml")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		// The whole can be applied again, and so has the markers that keep passwords. A part has none.
		if len(args) > 0 && args[0] != "/" && args[0] != "" {
			return socket.print(cmd, getRequest(args, string(mgmt.Running), *format))
		}
		return socket.print(cmd, command.Request{Verb: command.ShowConfig, Format: northbound.Format(*format)})
	}
	return cmd
}
