package main

import (
	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/mgmt"
)

func getCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "get [PATH | WORD...]",
		Short:             "Print the operational datastore, or a part of it, as YANG data",
		Long:              wordsHelp,
		Args:              takesPathOrWords(0, 1),
		ValidArgsFunction: completePath(socket, mgmt.Operational),
	}
	format := dataFormatFlag(cmd, "json")
	datastore := choiceFlag(cmd, "datastore", "", "the datastore", "operational",
		"operational", "running", "candidate", "intended")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return socket.print(cmd, getRequest(args, *datastore, *format))
	}
	return cmd
}
