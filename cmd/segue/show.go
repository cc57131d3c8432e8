package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/control"
)

var showGroups = map[string]string{"isis": "IS-IS", "ospf": "OSPFv2 and OSPFv3", "mpls": "The label table", "sr": "Segment Routing with MPLS", "srv6": "Segment Routing over IPv6"}

func showCommand(daemon client) *cobra.Command {
	root := group("show", "Show the router's state as tables; -o json for scripts")
	groups := map[string]*cobra.Command{}
	for _, view := range show.Views {
		parent := root
		name, rest, nested := strings.Cut(view.Name, " ")
		if nested {
			if groups[name] == nil {
				groups[name] = group(name, showGroups[name])
				root.AddCommand(groups[name])
			}
			parent, name = groups[name], rest
		}
		parent.AddCommand(viewCommand(daemon, name, view))
	}
	config := &cobra.Command{Use: "config", Short: "The running configuration", Args: takes(0, 0)}
	format := dataFormatFlag(config, "yaml")
	config.RunE = func(command *cobra.Command, _ []string) error {
		return daemon.call(command, control.Request{Verb: control.ShowConfig, Format: mgmt.Format(*format)})
	}
	root.AddCommand(config, topologyCommand(daemon))
	return root
}

func viewCommand(daemon client, name string, view show.View) *cobra.Command {
	command := &cobra.Command{Use: strings.TrimSpace(name + " " + view.Args), Short: view.Summary, Args: takes(0, len(strings.Fields(view.Args)))}
	if other, either := map[string]string{"route": "routes", "routes": "route"}[name]; either {
		command.Aliases = []string{other}
	}
	asJSON := jsonFlag(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		return daemon.call(command, control.Request{Verb: control.Show, View: show.Request{View: view.Name, Args: args, JSON: asJSON()}})
	}
	return command
}
