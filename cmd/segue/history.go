package main

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/control"
)

func historyCommand(daemon client) *cobra.Command {
	command := &cobra.Command{Use: "history", Short: "List the commits that are kept", Args: takes(0, 0)}
	asJSON := jsonFlag(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		request := control.Request{Verb: control.History}
		if asJSON() {
			request.Format = mgmt.JSON
		}
		return daemon.call(command, request)
	}
	return command
}

func diffCommand(daemon client) *cobra.Command {
	return &cobra.Command{
		Use: "diff [FILE | COMMIT [COMMIT]]", Short: "Show what the last commit changed, or what a file would", Args: takes(0, 2),
		Long: `Show how two configurations differ. Keys and passwords are not shown.

  segue diff           what the last commit changed
  segue diff FILE      what segue apply FILE would change
  segue diff 7         what has changed since commit 7
  segue diff 7 9       what changed from commit 7 to commit 9`,
		RunE: func(command *cobra.Command, args []string) (err error) {
			request := control.Request{Verb: control.Diff}
			request.Commits, err = commitNumbers(args)
			if err != nil && len(args) == 1 {
				request.Path = args[0]
				request.Data, err = mgmt.ReadFile(args[0])
			}
			if err != nil {
				return err
			}
			return daemon.call(command, request)
		},
	}
}

func rollbackCommand(daemon client) *cobra.Command {
	command := &cobra.Command{Use: "rollback COMMIT", Short: "Commit an earlier configuration again, by its number in the history", Args: takes(1, 1)}
	return changing(command, daemon, func(args []string) (control.Request, error) {
		commits, err := commitNumbers(args)
		return control.Request{Verb: control.Rollback, Commits: commits}, err
	})
}

func commitNumbers(args []string) (ids []int, err error) {
	for _, arg := range args {
		id, err := strconv.Atoi(arg)
		if err != nil {
			return nil, fmt.Errorf("%q is not a commit's number: see segue history", arg)
		}
		ids = append(ids, id)
	}
	return ids, nil
}
