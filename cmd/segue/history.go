package main

import (
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt"
)

func historyCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{Use: "history", Short: "List the commits that are kept, and what each has changed", Args: takes(0, 0)}
	asJSON := jsonFlag(cmd)

	cmd.RunE = func(*cobra.Command, []string) error {
		if !asJSON() {
			return socket.print(cmd, command.Request{Verb: command.History})
		}
		commits, err := socket.client().History(cmd.Context())
		if err != nil {
			return err
		}
		// Like the daemon's other JSON, and unlike printJSON's, this has < and > escaped.
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		return encoder.Encode(commits)
	}
	return cmd
}

const diffHelp = `Show how two configurations differ. Keys and passwords are not shown.

  segue diff           what the last commit changed
  segue diff FILE      what segue apply FILE would change
  segue diff 7         what has changed since commit 7
  segue diff 7 9       what changed from commit 7 to commit 9`

func diffCommand(socket controlSocket) *cobra.Command {
	return &cobra.Command{
		Use:   "diff [FILE | COMMIT [COMMIT]]",
		Short: "Show what the last commit changed, or what a file would",
		Long:  diffHelp,
		Args:  takes(0, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			request, err := diffRequest(args)
			if err != nil {
				return err
			}
			return socket.print(cmd, request)
		},
	}
}

// diffRequest takes the arguments as commits. A single one that is not a number is a file.
func diffRequest(args []string) (command.Request, error) {
	ids, err := commitIDs(args)
	if err == nil || len(args) > 1 {
		return command.Request{Verb: command.Diff, Commits: ids}, err
	}
	data, err := mgmt.ReadFile(args[0])
	return command.Request{Verb: command.Diff, Path: args[0], Data: data}, err
}

func rollbackCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rollback [COMMIT]",
		Short: "Undo the last change, or go back to a commit by its number in the history",
		Args:  takes(0, 1),
	}
	return committing(socket, cmd, func(args []string) (command.Request, error) {
		ids, err := commitIDs(args)
		return command.Request{Verb: command.Rollback, Commits: ids}, err
	})
}

func commitIDs(args []string) ([]int, error) {
	var ids []int
	for _, arg := range args {
		id, err := strconv.Atoi(arg)
		if err != nil {
			return nil, fmt.Errorf("%q is not a commit's number: see segue history", arg)
		}
		ids = append(ids, id)
	}
	return ids, nil
}
