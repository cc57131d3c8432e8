package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt"
)

// commitFlags adds --confirm and -m to a command. It returns a function that adds their values to a request.
func commitFlags(cmd *cobra.Command) func(command.Request) (command.Request, error) {
	timeout := cmd.Flags().Duration("confirm", 0, "roll back after this long, like 60s, unless segue confirm is run")
	comment := cmd.Flags().StringP("comment", "m", "", "keep this `text` with the commit, for segue history")

	return func(request command.Request) (command.Request, error) {
		if cmd.Flags().Changed("confirm") && *timeout <= 0 {
			return request, errors.New("--confirm needs a time to wait, like 60s")
		}
		request.Confirm = *timeout
		request.Comment = *comment
		return request, nil
	}
}

// remindToConfirm follows a commit, which may be on trial.
func remindToConfirm(cmd *cobra.Command, request command.Request) {
	if request.Confirm > 0 {
		fmt.Fprintf(cmd.OutOrStdout(), "This is rolled back in %s unless you run: segue confirm\n", request.Confirm)
	}
}

// committing finishes a command that makes a commit, given the request for its arguments.
func committing(socket controlSocket, cmd *cobra.Command, requestFor func([]string) (command.Request, error)) *cobra.Command {
	withOptions := commitFlags(cmd)

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		request, err := requestFor(args)
		if err == nil {
			request, err = withOptions(request)
		}
		if err != nil {
			return err
		}
		// A commit has no result to print. What the daemon replies is notes and warnings.
		if err := socket.send(cmd, cmd.ErrOrStderr(), request); err != nil {
			return err
		}
		remindToConfirm(cmd, request)
		return nil
	}
	return cmd
}

func applyCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{Use: "apply FILE", Short: "Replace the running configuration", Args: takes(1, 1)}
	return committing(socket, cmd, func(args []string) (command.Request, error) {
		data, err := mgmt.ReadFile(args[0])
		return command.Request{Verb: command.Apply, Path: args[0], Data: data}, err
	})
}

func setCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "set PATH VALUE | WORD...",
		Short:             "Change settings, as in: set isis interface eth1 metric 100",
		Long:              wordsHelp,
		Args:              takesPathOrWords(1, 2),
		ValidArgsFunction: completePath(socket, mgmt.Running),
	}
	return committing(socket, cmd, func(args []string) (command.Request, error) {
		if !isPath(args, true) {
			return command.Request{Verb: command.SetWords, Words: args}, nil
		}
		request := command.Request{Verb: command.Set, Path: args[0]}
		if len(args) > 1 { // A list entry or a leaf of type empty needs no value.
			request.Data = []byte(args[1])
		}
		return request, nil
	})
}

func deleteCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "delete PATH | WORD...",
		Short:             "Remove settings from the running configuration",
		Long:              wordsHelp,
		Args:              takesPathOrWords(1, 1),
		ValidArgsFunction: completePath(socket, mgmt.Running),
	}
	return committing(socket, cmd, func(args []string) (command.Request, error) {
		if !isPath(args, false) {
			return command.Request{Verb: command.DeleteWords, Words: args}, nil
		}
		return command.Request{Verb: command.Delete, Path: args[0]}, nil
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
