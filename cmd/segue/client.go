package main

import (
	"context"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/control"
)

// client sends requests to the daemon.
type client struct{ socket *string }

func (c client) call(command *cobra.Command, request control.Request) error {
	return control.Copy(command.Context(), command.OutOrStdout(), *c.socket, request)
}

// completePath completes a command's first argument.
func (c client) completePath(datastore mgmt.Datastore) cobra.CompletionFunc {
	const patience = 2 * time.Second
	return func(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) == 1 && command.Name() == "set" {
			return control.CompleteValue(strings.Trim(args[0], `'"`)), cobra.ShellCompDirectiveNoFileComp
		} else if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		ctx, cancel := context.WithTimeout(command.Context(), patience)
		defer cancel()
		// Shells hand over the word with its quoting.
		typed = strings.ReplaceAll(strings.TrimLeft(typed, `'"`), `\`, "")
		return control.CompletePath(ctx, *c.socket, datastore, typed), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
	}
}

// plainCommand is one that takes nothing.
func plainCommand(daemon client, verb control.Verb, summary string) *cobra.Command {
	return &cobra.Command{Use: string(verb), Short: summary, Args: takes(0, 0), RunE: func(command *cobra.Command, _ []string) error {
		return daemon.call(command, control.Request{Verb: verb})
	}}
}
