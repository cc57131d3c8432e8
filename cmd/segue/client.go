package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/tools/shell"
	"github.com/segue-routing/segue/mgmt"
)

// controlSocket leads to the daemon. Its path is a flag, and so is known only once a command runs.
type controlSocket struct {
	path *string
	// given has every value of the flag, for the commands that merge several daemons. It is nil in the shell.
	given *[]string
	shell *shell.Shell // nil unless the command is a line of segue shell
}

func (s controlSocket) client() *mgmt.Client { return mgmt.NewClient(*s.path) }

// print sends a request, and prints the reply as it comes. mgmt.Client would hold all of it in memory.
func (s controlSocket) print(cmd *cobra.Command, request command.Request) error {
	return s.send(cmd, cmd.OutOrStdout(), request)
}

// send is print to any writer. A shell in configuration mode keeps some requests for its candidate.
func (s controlSocket) send(cmd *cobra.Command, reply io.Writer, request command.Request) error {
	if done, err := s.shell.Intercept(cmd, request); done {
		return err
	}
	return command.Copy(cmd.Context(), reply, *s.path, request)
}
