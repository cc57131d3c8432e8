package main

import (
	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt"
)

const pathHelp = `A path names YANG nodes from the top, with list keys in brackets:

  /interfaces/interface[name=eth0]/enabled

Module names may be left out. So may keys, while just one entry matches.`

func getCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "get [PATH]",
		Short:             "Print the operational datastore, or a part of it, as YANG data",
		Long:              pathHelp,
		Args:              takes(0, 1),
		ValidArgsFunction: completePath(socket, mgmt.Operational),
	}
	format := dataFormatFlag(cmd, "json")
	datastore := choiceFlag(cmd, "datastore", "", "the datastore", "operational",
		"operational", "running", "candidate", "intended")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		path := "/"
		if len(args) > 0 {
			path = args[0]
		}
		request := command.Request{Verb: command.Get, Datastore: *datastore, Path: path, Format: northbound.Format(*format)}
		return socket.print(cmd, request)
	}
	return cmd
}
