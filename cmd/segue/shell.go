package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/tools/shell"
)

const shellHelp = `Run segue's commands without typing its name. Tab completes, and ? lists what may come next, with a line of help.
Long output stops after each screen, and may be filtered, as in: show route | include eth1

"configure" starts a private candidate. There, set and delete change nothing until "commit" or "commit confirmed".
"diff" shows what would change, and "abort" discards it. So does a lost connection.

Given a pipe or a file, it runs each line, and stops with status 1 at the first that fails.`

// notInShell names the commands that start other programs or daemons, or make sense only outside a shell.
var notInShell = []string{"run", "lab", "init", "shell"}

func shellCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "shell",
		Short: "Type commands at a prompt, with completion, help and a private candidate",
		Long:  shellHelp,
		Args:  takes(0, 0),
	}
	cmd.RunE = func(*cobra.Command, []string) error {
		session := &shell.Shell{Socket: *socket.path, Streams: streams, IsSilent: isExitStatus}
		session.Commands = func() *cobra.Command { return rootInShell(session) }
		return session.Run(cmd.Context())
	}
	return cmd
}

// rootInShell returns the commands for one line of a shell.
func rootInShell(session *shell.Shell) *cobra.Command {
	root := newRootFor(controlSocket{path: &session.Socket, shell: session})
	for _, cmd := range slices.Clone(root.Commands()) {
		if slices.Contains(notInShell, cmd.Name()) {
			root.RemoveCommand(cmd)
		}
	}
	root.CompletionOptions.DisableDefaultCmd = true
	return root
}

func streams(cmd *cobra.Command) bool {
	return cmd.Name() == "monitor" || slices.ContainsFunc([]string{"watch", "interval", "wait"}, cmd.Flags().Changed)
}

func isExitStatus(err error) bool {
	_, is := errors.AsType[exitStatus](err)
	return is
}

const editHelp = `Edit the running configuration in $VISUAL or $EDITOR, in the short form, and commit it when the editor ends.

If it has a fault, the editor opens again with the fault at the top. Leave the file as it is to give up.
Keys and passwords are not in the file, and stay as they are unless you write new ones.`

func editCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{Use: "edit", Short: "Edit the running configuration in $EDITOR", Long: editHelp, Args: takes(0, 0)}
	options := commitFlags(cmd)

	cmd.RunE = func(*cobra.Command, []string) error {
		request, err := options(command.Request{})
		if err != nil {
			return err
		}
		committed, err := socket.shell.Edit(cmd.Context(), *socket.path, cmd.ErrOrStderr(), request)
		if committed {
			remindToConfirm(cmd, request)
		}
		return err
	}
	return cmd
}

func saveCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "save FILE",
		Short: "Write the running configuration to a file, with its keys and passwords",
		Args:  takes(1, 1),
	}
	format := configFormatFlag(cmd, "")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return shell.Save(cmd.Context(), *socket.path, args[0], northbound.Format(*format))
	}
	return cmd
}
