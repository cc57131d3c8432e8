package main

import (
	_ "embed"

	"github.com/spf13/cobra"
)

//go:embed completion.bash
var bashPaths string

// addCompletion gives bash more than cobra's script, which garbles a word with brackets or an open quote.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	bash, _, _ := root.Find([]string{"completion", "bash"}) // it has just been made
	standard := bash.RunE
	bash.RunE = func(command *cobra.Command, args []string) error {
		if err := standard(command, args); err != nil {
			return err
		}
		_, err := command.OutOrStdout().Write([]byte(bashPaths))
		return err
	}
}
