package main

import (
	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/tools/show"
)

func clearCommand(socket controlSocket) *cobra.Command {
	root := group("clear", "Start adjacencies, or a whole database, afresh")
	for _, protocol := range []string{"isis", "ospf"} {
		neighbors := igp.Clear{Protocol: protocol}
		database := igp.Clear{Protocol: protocol, Database: true}

		parent := group(protocol, show.Groups[protocol])
		parent.AddCommand(
			clearOneCommand(socket, neighbors, "neighbors", "Take adjacencies down, to form again"),
			clearOneCommand(socket, database, "database", "Empty the database, and take its adjacencies down"))
		root.AddCommand(parent)
	}
	root.AddCommand(clearLDPCommand(socket))
	return root
}

// clearOneCommand returns a command that clears something. Its flags narrow what that is.
func clearOneCommand(socket controlSocket, what igp.Clear, name, summary string) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: summary, Args: takes(0, 0)}
	cmd.Flags().StringVar(&what.Instance, "instance", "", "only the instances of this `name`")
	if !what.Database {
		cmd.Flags().StringVar(&what.Interface, "interface", "", "only on the interface of this `name`")
	}
	level := new("")
	if what.Protocol == "isis" {
		level = choiceFlag(cmd, "level", "", "only at this level", "", "1", "2")
	}

	cmd.RunE = func(*cobra.Command, []string) error {
		switch *level {
		case "1":
			what.Level = 1
		case "2":
			what.Level = 2
		}
		return socket.print(cmd, command.Request{Verb: command.Clear, Clear: what})
	}
	return cmd
}
