package main

import (
	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/control"
)

const pathHelp = `A path names YANG nodes from the top, with list keys in brackets:

  /interfaces/interface[name=eth0]/enabled

Module names may be left out. So may keys, while just one entry matches.`

// client sends requests to the daemon.
type client struct{ socket *string }

func (c client) call(command *cobra.Command, request control.Request) error {
	reply, err := control.Call(command.Context(), *c.socket, request)
	if err == nil {
		_, err = command.OutOrStdout().Write(reply)
	}
	return err
}

func checkCommand() *cobra.Command {
	command := &cobra.Command{Use: "check FILE", Short: "Validate a configuration; with -o, print its canonical form", Args: takes(1, 1)}
	format := dataFormatFlag(command, "")
	command.RunE = func(command *cobra.Command, args []string) error {
		document, err := mgmt.Load(args[0])
		if err == nil && *format != "" {
			_, err = command.OutOrStdout().Write(document.Encode(mgmt.Format(*format)))
		}
		return err
	}
	return command
}

func getCommand(daemon client) *cobra.Command {
	command := &cobra.Command{Use: "get [PATH]", Short: "Print the operational datastore, or a part of it, as YANG data", Long: pathHelp, Args: takes(0, 1)}
	format := dataFormatFlag(command, "json")
	command.RunE = func(command *cobra.Command, args []string) error {
		return daemon.call(command, control.Request{Verb: control.Get, Path: append(args, "/")[0], Format: mgmt.Format(*format)})
	}
	return command
}

func applyCommand(daemon client) *cobra.Command {
	return &cobra.Command{
		Use: "apply FILE", Short: "Replace the running configuration", Args: takes(1, 1),
		RunE: func(command *cobra.Command, args []string) error {
			data, err := mgmt.ReadFile(args[0])
			if err != nil {
				return err
			}
			return daemon.call(command, control.Request{Verb: control.Apply, Path: args[0], Data: data})
		},
	}
}

func setCommand(daemon client) *cobra.Command {
	return &cobra.Command{
		Use: "set PATH VALUE", Short: "Change a leaf, or merge YAML or JSON into a container or list entry", Long: pathHelp, Args: takes(1, 2),
		RunE: func(command *cobra.Command, args []string) error {
			return daemon.call(command, control.Request{Verb: control.Set, Path: args[0], Data: []byte(append(args, "")[1])})
		},
	}
}

func deleteCommand(daemon client) *cobra.Command {
	return &cobra.Command{
		Use: "delete PATH", Short: "Remove a node from the running configuration", Long: pathHelp, Args: takes(1, 1),
		RunE: func(command *cobra.Command, args []string) error {
			return daemon.call(command, control.Request{Verb: control.Delete, Path: args[0]})
		},
	}
}
