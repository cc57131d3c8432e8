package main

import (
	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/control"
)

func monitorCommand(daemon client) *cobra.Command {
	command := &cobra.Command{Use: "monitor [NOTIFICATION|MODULE]...", Short: "Print notifications as they happen"}
	command.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return control.NotificationNames(), cobra.ShellCompDirectiveNoFileComp
	}
	format := choiceFlag(command, "output", "o", "output format", "text", "text", "json", "yaml", "xml")
	since := command.Flags().Duration("since", 0, "start with those of the last while, like 10m, that are still kept")
	command.RunE = func(command *cobra.Command, args []string) error {
		request := control.Request{Verb: control.Monitor, Names: args, Since: *since}
		if *format != "text" {
			request.Format = mgmt.Format(*format)
		}
		err := daemon.call(command, request)
		if command.Context().Err() == nil {
			return err
		}
		return nil // an interrupt is how it is meant to end
	}
	return command
}
