package main

import (
	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt"
)

// controlSocket leads to the daemon. Its path is a flag, and so is known only once a command runs.
type controlSocket struct{ path *string }

func (s controlSocket) client() *mgmt.Client { return mgmt.NewClient(*s.path) }

// print sends a request, and prints the reply as it comes. mgmt.Client would hold all of it in memory.
func (s controlSocket) print(cmd *cobra.Command, request command.Request) error {
	return command.Copy(cmd.Context(), cmd.OutOrStdout(), *s.path, request)
}
