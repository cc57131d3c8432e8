package main

import (
	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/control"
)

func clearCommand(daemon client) *cobra.Command {
	root := group("clear", "Start adjacencies, or a whole database, afresh")
	for _, protocol := range []string{"isis", "ospf"} {
		parent := group(protocol, showGroups[protocol])
		parent.AddCommand(
			clearOneCommand(daemon, igp.Clear{Protocol: protocol}, "neighbors", "Take adjacencies down, to form again"),
			clearOneCommand(daemon, igp.Clear{Protocol: protocol, Database: true}, "database", "Empty the database, and take its adjacencies down"))
		root.AddCommand(parent)
	}
	return root
}

func clearOneCommand(daemon client, what igp.Clear, name, summary string) *cobra.Command {
	command := &cobra.Command{Use: name, Short: summary, Args: takes(0, 0)}
	command.Flags().StringVar(&what.Instance, "instance", "", "only the instances of this `name`")
	if !what.Database {
		command.Flags().StringVar(&what.Interface, "interface", "", "only on the interface of this `name`")
	}
	level := new("")
	if what.Protocol == "isis" {
		level = choiceFlag(command, "level", "", "only at this level", "", "1", "2")
	}
	command.RunE = func(command *cobra.Command, _ []string) error {
		what.Level = map[string]uint8{"1": 1, "2": 2}[*level]
		return daemon.call(command, control.Request{Verb: control.Clear, Clear: what})
	}
	return command
}
