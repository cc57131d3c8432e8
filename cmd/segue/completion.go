package main

import (
	"context"
	_ "embed"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/mgmt"
)

//go:embed completion.bash
var bashPaths string

// addCompletion adds the completion command. It gives bash more than cobra's script, which garbles a word
// that has brackets or an open quote.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	bash, _, _ := root.Find([]string{"completion", "bash"}) // It has just been made.
	standard := bash.RunE
	bash.RunE = func(cmd *cobra.Command, args []string) error {
		if err := standard(cmd, args); err != nil {
			return err
		}
		return printBytes(cmd, []byte(bashPaths))
	}
}

// completionTimeout is how long a press of Tab waits for the daemon.
const completionTimeout = 2 * time.Second

// completePath completes a command's words. Or it completes the first argument as a path in a datastore, and set's
// second as a value.
func completePath(socket controlSocket, datastore mgmt.Datastore) cobra.CompletionFunc {
	const noFiles = cobra.ShellCompDirectiveNoFileComp
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
		defer cancel()
		// Shells hand over the word with its quoting.
		typed = strings.ReplaceAll(strings.TrimLeft(typed, `'"`), `\`, "")

		switch {
		case len(args) == 0 && looksLikePath(typed):
			paths := northbound.YANG().CompletePath(ctx, *socket.path, string(datastore), typed)
			return paths, noFiles | cobra.ShellCompDirectiveNoSpace
		case len(args) == 0 || !looksLikePath(args[0]):
			line := northbound.Line{Verb: cmd.Name(), Datastore: string(datastore), Words: args, Letters: typed}
			return completions(socket.shell.NextWords(ctx, *socket.path, line)), noFiles
		case len(args) == 1 && cmd.Name() == "set":
			return northbound.YANG().CompleteValue(strings.Trim(args[0], `'"`)), noFiles
		}
		return nil, noFiles
	}
}

// completeInterface completes the name of an interface that is configured.
func completeInterface(socket controlSocket) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return completePath(socket, mgmt.Running)(cmd, []string{"interface"}, typed)
	}
}

// completions returns choices as cobra takes them. One that has no word is shown, and cannot be chosen.
func completions(choices []northbound.Choice) (all []cobra.Completion) {
	for _, choice := range choices {
		if choice.Word == "" {
			all = cobra.AppendActiveHelp(all, choice.Help)
		} else {
			all = append(all, cobra.CompletionWithDesc(choice.Word, choice.Help))
		}
	}
	return all
}
