package shell

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
)

// endOfLine is the word of the choice which says that the command is whole.
const endOfLine = "<Enter>"

var (
	mayEnd = northbound.Choice{Word: endOfLine, Help: "Run the command"}
	// activeHelp starts what a command completes with, if that is no word but a line about a value.
	activeHelp = cobra.AppendActiveHelp(nil, "")[0]
)

// choices returns what may come next in a line. A choice without a word describes a value.
func (s *Shell) choices(ctx context.Context, l line) []northbound.Choice {
	// While a line is being edited Ctrl-C is no signal, so nothing else would end the wait for a daemon that hangs.
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()

	words, letters := l.unfinished()
	var choices []northbound.Choice
	if len(l.stages) > 1 {
		choices = choicesInFilter(words)
	} else {
		root, words := s.commandsFor(words)
		choices = choicesInCommand(ctx, root, words, letters)
	}
	return slices.DeleteFunc(choices, func(c northbound.Choice) bool { return c.Word != "" && !strings.HasPrefix(c.Word, letters) })
}

func choicesInFilter(words []string) []northbound.Choice {
	if len(words) == 0 {
		return slices.Clone(filterChoices)
	}
	switch name, err := filterNamed(words[0]); {
	case err != nil:
		return nil
	case takesPattern(name) && len(words) == 1:
		return []northbound.Choice{{Help: "A regular expression"}}
	}
	return []northbound.Choice{mayEnd, {Word: "|", Help: "Add another filter"}}
}

func choicesInCommand(ctx context.Context, root *cobra.Command, words []string, letters string) []northbound.Choice {
	cmd, rest, err := root.Find(words)
	if err != nil {
		return nil
	}
	cmd.SetContext(ctx)
	if flag := flagAwaitingValue(cmd, rest); flag != nil {
		return flagValues(cmd, flag, letters)
	}
	if strings.HasPrefix(letters, "-") {
		return flagNames(cmd)
	}
	if err := cmd.ParseFlags(rest); err != nil {
		return nil
	}

	args := cmd.Flags().Args()
	var choices []northbound.Choice
	for _, sub := range cmd.Commands() {
		if len(args) == 0 && !sub.Hidden {
			choices = append(choices, northbound.Choice{Word: sub.Name(), Help: sub.Short})
		}
	}
	if isGroup := cmd == root || cmd.HasSubCommands() && cmd.Args == nil; isGroup {
		return choices
	}
	return slices.Concat(choices, arguments(cmd, args, letters), endings(cmd, args))
}

// arguments returns what a command offers for its next argument, and what its usage says.
func arguments(cmd *cobra.Command, args []string, letters string) (choices []northbound.Choice) {
	_, usage, _ := strings.Cut(cmd.Use, " ")
	if cmd.ValidArgsFunction != nil {
		completions, _ := cmd.ValidArgsFunction(cmd, args, letters)
		choices = fromCompletions(completions, "Part of: "+cmd.Use)
	}
	takesAnother := cmd.ValidateArgs(append(slices.Clip(args), "1")) == nil || cmd.ValidateArgs(args) != nil
	if usage == "" || !takesAnother || takesWords(cmd) || len(choices) > 0 && letters != "" {
		return choices
	}

	choices = append(choices, northbound.Choice{Help: usage})
	if strings.Contains(usage, "FILE") && letters != "" {
		choices = append(choices, files(letters)...)
	}
	return choices
}

// takesWords reports whether a command's arguments are the words of the schema, all of which can be listed.
func takesWords(cmd *cobra.Command) bool { return strings.Contains(cmd.Use, "WORD...") }

// isEdit reports whether a command is set or delete.
func isEdit(cmd *cobra.Command) bool { return takesWords(cmd) && cmd.Flags().Lookup("comment") != nil }

// endings returns what may follow a command's last argument. Only running it tells if the words of an edit are whole.
func endings(cmd *cobra.Command, args []string) []northbound.Choice {
	if isEdit(cmd) || cmd.ValidateArgs(args) != nil {
		return nil
	}
	choices := []northbound.Choice{mayEnd}
	if !takesWords(cmd) {
		choices = append(choices, flagNames(cmd)...)
	}
	if cmd.Flags().Lookup("output") != nil {
		choices = append(choices, northbound.Choice{Word: "|", Help: "Filter the output"})
	}
	return choices
}

// fromCompletions returns cobra's completions as choices. Those without a description get some other help.
func fromCompletions(completions []cobra.Completion, otherHelp string) (choices []northbound.Choice) {
	for _, completion := range completions {
		if help, isValue := strings.CutPrefix(completion, activeHelp); isValue {
			choices = append(choices, northbound.Choice{Help: help})
			continue
		}
		word, help, _ := strings.Cut(completion, "\t")
		choices = append(choices, northbound.Choice{Word: word, Help: cmp.Or(help, otherHelp)})
	}
	return choices
}

// flagAwaitingValue returns the flag that the last of some words names, if that takes a value.
func flagAwaitingValue(cmd *cobra.Command, words []string) (awaiting *pflag.Flag) {
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		names := []string{"--" + flag.Name, "-" + flag.Shorthand}
		if len(words) > 0 && words[len(words)-1] != "-" && slices.Contains(names, words[len(words)-1]) && flag.NoOptDefVal == "" {
			awaiting = flag
		}
	})
	return awaiting
}

func flagNames(cmd *cobra.Command) (choices []northbound.Choice) {
	cmd.LocalNonPersistentFlags().VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden {
			choices = append(choices, northbound.Choice{Word: "--" + flag.Name, Help: flagHelp(flag)})
		}
	})
	return choices
}

func flagValues(cmd *cobra.Command, flag *pflag.Flag, letters string) []northbound.Choice {
	complete, has := cmd.GetFlagCompletionFunc(flag.Name)
	if !has {
		return []northbound.Choice{{Help: flagHelp(flag)}}
	}
	completions, _ := complete(cmd, nil, letters)
	return fromCompletions(completions, flagHelp(flag))
}

// flagHelp returns a flag's usage, with a capital as the other lines have.
func flagHelp(flag *pflag.Flag) string {
	_, usage := pflag.UnquoteUsage(flag)
	first := min(1, len(usage))
	return strings.ToUpper(usage[:first]) + usage[first:]
}

// files returns the files and folders whose paths begin with some letters.
func files(letters string) (choices []northbound.Choice) {
	folder, _ := filepath.Split(letters)
	entries, _ := os.ReadDir(cmp.Or(folder, ".")) // One that cannot be read offers nothing.
	for _, entry := range entries {
		choice := northbound.Choice{Word: folder + entry.Name(), Help: "A file"}
		if entry.IsDir() {
			choice = northbound.Choice{Word: choice.Word + "/", Help: "A folder"}
		}
		choices = append(choices, choice)
	}
	return choices
}

// listing returns choices as lines for people.
func listing(choices []northbound.Choice) string {
	if len(choices) == 0 {
		return "  Nothing fits here. Press Enter to see why.\n"
	}
	var rows [][]string
	for _, choice := range choices {
		rows = append(rows, []string{"", cmp.Or(choice.Word, "<value>"), choice.Help})
	}
	return string(text.Table(rows))
}
