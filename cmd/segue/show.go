package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
)

const showHelp = `Show the router's state as tables; -o json for scripts. If something is wrong, start with: segue show summary

Words after a view's own arguments keep only the rows that have them all, and "not" turns one round:

  segue show isis neighbors eth1
  segue show ospf neighbors not full
  segue show route static 'eth*'

A view's name may be singular or plural, and cut short.`

const filterHelp = `A filter keeps the rows that have all of its words, as in: eth1, not up, 'eth*'.`

func showCommand(socket controlSocket) *cobra.Command {
	root := group("show", "Show the router's state as tables; -o json for scripts")
	root.Long = showHelp
	root.Aliases = []string{"sh"} // Operators' fingers know this one, whatever other commands begin with it.

	for _, view := range show.Views {
		cmd := root
		for word := range strings.FieldsSeq(view.Name) {
			cmd = subcommand(cmd, word)
		}
		makeViewCommand(cmd, socket, view)
	}
	config := showConfigCommand(socket)
	config.Aliases = []string{"configuration", "running-config"}
	root.RunE = withoutFamily(root.RunE)
	root.AddCommand(withDisplayFlags(config), withDisplayFlags(topologyCommand(socket)))
	return root
}

// withoutFamily adds to the command show an answer for those who type show ip route, as on other routers.
func withoutFamily(run func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 && (args[0] == "ip" || args[0] == "ipv6") {
			return fmt.Errorf("a view has both families, so leave out %q, as in: show route, or show ospf neighbors", args[0])
		}
		return run(cmd, args)
	}
}

// subcommand returns the command for the next word of a view's name. It adds a group if there is none yet.
func subcommand(parent *cobra.Command, word string) *cobra.Command {
	for _, cmd := range parent.Commands() {
		if cmd.Name() == word {
			return cmd
		}
	}
	cmd := group(word, show.Groups[word])
	// A shorter word is an acronym. If it has a plural, as sids does, the singular is just the start of that.
	const shortestNoun = 5
	if len(word) >= shortestNoun {
		cmd.Aliases = []string{otherNumber(word)}
	}
	parent.AddCommand(cmd)
	return cmd
}

// otherNumber returns the plural of a singular noun, and the singular of a plural one.
func otherNumber(noun string) string {
	endings := []struct{ from, to string }{{"sses", "ss"}, {"ss", "sses"}, {"ies", "y"}, {"ey", "eys"}, {"y", "ies"}, {"s", ""}}
	for _, ending := range endings {
		if stem, found := strings.CutSuffix(noun, ending.from); found {
			return stem + ending.to
		}
	}
	return noun + "s"
}

// makeViewCommand has a command show a view.
func makeViewCommand(cmd *cobra.Command, socket controlSocket, view show.View) {
	cmd.Use = strings.Join(strings.Fields(cmd.Name()+" "+view.Args+" [FILTER...]"), " ")
	cmd.Short = view.Summary
	cmd.Long = view.Summary + "\n\n" + filterHelp
	cmd.Args = cobra.ArbitraryArgs
	cmd.ValidArgsFunction = cobra.FixedCompletions(view.Keywords(), cobra.ShellCompDirectiveNoFileComp)
	asJSON := jsonFlag(cmd)
	var vrf string
	if !view.Global {
		cmd.Flags().StringVar(&vrf, "vrf", "", "show the VRF of this `name`, or all, and not the default one")
	}
	for _, flag := range view.Flags {
		cmd.Flags().String(flag.Name, "", flag.Usage)
	}
	for _, flag := range view.Switches {
		cmd.Flags().Bool(flag.Name, false, flag.Usage)
	}

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		args = slices.Clone(args)
		for _, flag := range view.Flags {
			if given := cmd.Flags().Lookup(flag.Name); given.Changed {
				args = append(args, "--"+flag.Name+"="+given.Value.String())
			}
		}
		for _, flag := range view.Switches {
			if on, _ := cmd.Flags().GetBool(flag.Name); on { // It has just been made.
				args = append(args, "--"+flag.Name)
			}
		}
		request := northbound.View{View: view.Name, Args: args, JSON: asJSON(), VRF: vrf}
		return socket.print(cmd, command.Request{Verb: command.Show, View: request})
	}
	withDisplayFlags(cmd)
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
