package main

import (
	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
)

func monitorCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{Use: "monitor [NOTIFICATION|MODULE]...", Short: "Print notifications as they happen"}
	cmd.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return northbound.YANG().NotificationNames(), cobra.ShellCompDirectiveNoFileComp
	}
	format := choiceFlag(cmd, "output", "o", "output format", "text", "text", "json", "yaml", "xml")
	since := cmd.Flags().Duration("since", 0, "start with those of the last while, like 10m, that are still kept")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		request := command.Request{Verb: command.Monitor, Names: args, Since: *since}
		if *format != "text" {
			request.Format = northbound.Format(*format)
		}
		err := socket.print(cmd, request)
		if cmd.Context().Err() == nil {
			return err
		}
		return nil // An interrupt is how the command is meant to end.
	}
	return cmd
}
