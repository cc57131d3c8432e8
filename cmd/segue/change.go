package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt"
)

// committing finishes a command that makes a commit. It adds --confirm, which it passes on as an option.
func committing(cmd *cobra.Command, commit func(args []string, confirm mgmt.CommitOption) error) *cobra.Command {
	timeout := cmd.Flags().Duration("confirm", 0, "roll back after this long, like 60s, unless segue confirm is run")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if cmd.Flags().Changed("confirm") && *timeout <= 0 {
			return errors.New("--confirm needs a time to wait, like 60s")
		}
		if err := commit(args, mgmt.ConfirmWithin(*timeout)); err != nil {
			return err
		}
		if *timeout > 0 {
			fmt.Fprintf(cmd.OutOrStdout(), "This is rolled back in %s unless you run: segue confirm\n", *timeout)
		}
		return nil
	}
	return cmd
}

func applyCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{Use: "apply FILE", Short: "Replace the running configuration", Args: takes(1, 1)}
	return committing(cmd, func(args []string, confirm mgmt.CommitOption) error {
		data, err := mgmt.ReadFile(args[0])
		if err != nil {
			return err
		}
		return socket.client().Apply(cmd.Context(), args[0], data, confirm)
	})
}

func setCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "set PATH VALUE",
		Short:             "Change a leaf, or merge YAML or JSON into a container or list entry",
		Long:              pathHelp,
		Args:              takes(1, 2),
		ValidArgsFunction: completePath(socket, mgmt.Running),
	}
	return committing(cmd, func(args []string, confirm mgmt.CommitOption) error {
		value := "" // A list entry or a leaf of type empty needs none.
		if len(args) > 1 {
			value = args[1]
		}
		return socket.client().Set(cmd.Context(), args[0], value, confirm)
	})
}

func deleteCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "delete PATH",
		Short:             "Remove a node from the running configuration",
		Long:              pathHelp,
		Args:              takes(1, 1),
		ValidArgsFunction: completePath(socket, mgmt.Running),
	}
	return committing(cmd, func(args []string, confirm mgmt.CommitOption) error {
		return socket.client().Delete(cmd.Context(), args[0], confirm)
	})
}

func confirmCommand(socket controlSocket) *cobra.Command {
	return &cobra.Command{
		Use:   "confirm",
		Short: "Keep a change that was made with --confirm",
		Args:  takes(0, 0),
		RunE:  func(cmd *cobra.Command, _ []string) error { return socket.client().Confirm(cmd.Context()) },
	}
}

func cancelCommand(socket controlSocket) *cobra.Command {
	return &cobra.Command{
		Use:   "cancel",
		Short: "Roll back now the commit that waits to be confirmed",
		Args:  takes(0, 0),
		RunE:  func(cmd *cobra.Command, _ []string) error { return socket.client().Cancel(cmd.Context()) },
	}
}

func unlockCommand(socket controlSocket) *cobra.Command {
	return &cobra.Command{
		Use:   "unlock",
		Short: "End the NETCONF sessions that hold locks",
		Args:  takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return socket.print(cmd, command.Request{Verb: command.Unlock})
		},
	}
}
