package shell

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
)

const (
	// bypassWord runs the rest of a line as if outside configuration mode.
	bypassWord = "do"
	// defaultTrial is how long commit confirmed waits unless it is told, as in NETCONF (RFC 6241 8.4.5.1).
	defaultTrial = 10 * time.Minute
)

var errOptionsAreForCommit = errors.New("in configuration mode, give --confirm and -m to commit")

// candidateHelp is the help, in configuration mode, of the commands that then work on the candidate.
var candidateHelp = map[string]string{
	"set":    "Change settings in the candidate, as in: set isis interface eth1 metric 100",
	"delete": "Remove settings from the candidate",
	"apply":  "Replace the candidate with a file",
	"edit":   "Edit the candidate in $EDITOR",
	"diff":   "Show what commit would change",
}

// editing reports whether the line that is being run works on the candidate.
func (s *Shell) editing() bool { return s != nil && s.candidate != nil && !s.bypass }

func (s *Shell) hasChanges() bool { return s.candidate != nil && s.candidate.isChanged() }

// commandsFor returns the commands that some words are to be looked up in, and the words to look up.
func (s *Shell) commandsFor(words []string) (root *cobra.Command, rest []string) {
	// Messages and the manual give commands with the program's name, and those may be pasted.
	if len(words) > 0 && words[0] == "segue" {
		words = words[1:]
	}
	s.bypass = s.candidate != nil && len(words) > 0 && words[0] == bypassWord
	if s.bypass {
		words = words[1:]
	}

	root = s.Commands()
	root.Args = unknownCommand
	root.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	switch {
	case s.editing():
		for _, cmd := range root.Commands() {
			if help, edits := candidateHelp[cmd.Name()]; edits {
				cmd.Short = help
			}
		}
		root.AddCommand(s.configurationCommands()...)
	case s.candidate == nil:
		root.AddCommand(s.configureCommand(), builtIn("exit", "Leave the shell", s.leave, "quit"))
	}
	root.InitDefaultHelpCmd()
	return root, words
}

// unknownCommand refuses a first word that is no command, or begins several.
func unknownCommand(root *cobra.Command, words []string) error {
	if len(words) == 0 {
		return nil
	}
	var names []string
	for _, cmd := range root.Commands() {
		names = append(names, cmd.Name())
	}
	word := words[0]
	switch begun := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasPrefix(name, word) }); {
	case len(begun) > 1:
		return fmt.Errorf("%q is ambiguous: use one of: %s", word, strings.Join(begun, ", "))
	case word == "commit":
		return errors.New("commit is for configuration mode, which configure enters; here each change is committed at once")
	case word == "no":
		return errors.New("to remove a setting, begin the line with: delete")
	case word == "write" || word == "wr":
		return errors.New("there is no need to write: every commit is kept; for a copy in a file, use: save FILE")
	case len(text.Misspelt(word, names)) > 0:
		return fmt.Errorf("there is no command %q: %s", word, text.Suggest(word, names))
	}
	return fmt.Errorf("there is no command %q: a setting begins with set, and ? lists the commands", word)
}

// builtIn returns one of the shell's own commands, which takes no arguments.
func builtIn(name, help string, run func(*cobra.Command) error, aliases ...string) *cobra.Command {
	return &cobra.Command{
		Use: name, Short: help, Aliases: aliases, Args: noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error { return run(cmd) },
	}
}

func noArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s has no use for %q", cmd.Name(), args[0])
	}
	return nil
}

func (s *Shell) leave(*cobra.Command) error {
	s.ended = true
	return nil
}

func (s *Shell) abort(*cobra.Command) error {
	s.candidate = nil
	return nil
}

func (s *Shell) configureCommand() *cobra.Command {
	open := func(cmd *cobra.Command) (err error) {
		s.candidate, err = openCandidate(cmd.Context(), s.Socket)
		return err
	}
	cmd := builtIn("configure", "Gather changes in a private candidate, for one commit", open, "conf")

	// Operators' fingers type "conf t".
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) == 1 && strings.HasPrefix("terminal", args[0]) {
			return nil
		}
		return noArguments(cmd, args)
	}
	return cmd
}

func (s *Shell) configurationCommands() []*cobra.Command {
	exit := func(cmd *cobra.Command) error {
		if s.hasChanges() {
			return errors.New("the changes are not committed: use commit to make them, or abort to discard them")
		}
		return s.abort(cmd)
	}
	validate := func(cmd *cobra.Command) error {
		err := s.candidate.Validate()
		if err == nil {
			cmd.Println("The candidate is valid.")
		}
		return err
	}
	rebase := func(cmd *cobra.Command) error {
		clashes, err := s.candidate.rebase(cmd.Context())
		for _, setting := range clashes {
			cmd.Printf("Both have changed %s. Your change stands.\n", text.Printable(setting))
		}
		return err
	}
	needsCommand := func(*cobra.Command) error { return errors.New("a command must follow do") }

	return []*cobra.Command{
		s.commitCommand(),
		builtIn("validate", "Check the candidate as commit would", validate),
		builtIn("rebase", "Take in what others have committed meanwhile, and keep your changes", rebase),
		builtIn("abort", "Discard the changes, and leave configuration mode", s.abort),
		builtIn("exit", "Leave configuration mode, if nothing waits to be committed", exit, "end", "quit"),
		builtIn(bypassWord, "Run a command as if outside configuration mode", needsCommand),
	}
}

func (s *Shell) commitCommand() *cobra.Command {
	commit := &cobra.Command{Use: "commit", Short: "Make the candidate the running configuration", Args: noArguments}
	confirmed := &cobra.Command{
		Use:   "confirmed [TIME]",
		Short: "Roll back after a time like 60s, or 10m if none is given, unless you confirm",
		Args:  cobra.MaximumNArgs(1),
	}
	commit.AddCommand(confirmed)

	var request command.Request
	for _, cmd := range []*cobra.Command{commit, confirmed} {
		cmd.Flags().StringVarP(&request.Comment, "comment", "m", "", "keep this `text` with the commit, for history")
	}
	commit.Flags().DurationVar(&request.Confirm, "confirm", 0, "roll back after this long, like 60s, unless you confirm")

	commit.RunE = func(cmd *cobra.Command, _ []string) error {
		if cmd.Flags().Changed("confirm") && request.Confirm <= 0 {
			return errors.New("--confirm needs a time to wait, like 60s")
		}
		return s.commit(cmd, request)
	}
	confirmed.RunE = func(cmd *cobra.Command, args []string) (err error) {
		request.Confirm, err = trialTime(args)
		if err != nil {
			return err
		}
		return s.commit(cmd, request)
	}
	return commit
}

// trialTime reads the argument of commit confirmed. A bare number is refused, since it means minutes on some routers and
// seconds on others.
func trialTime(args []string) (time.Duration, error) {
	if len(args) == 0 {
		return defaultTrial, nil
	}
	if number, err := strconv.Atoi(args[0]); err == nil && number > 0 {
		return 0, fmt.Errorf("the time needs a unit: write %ds or %[1]dm", number)
	}
	timeout, err := time.ParseDuration(args[0])
	if err != nil || timeout <= 0 {
		return 0, fmt.Errorf("%q is not a time to wait, like 60s or 5m", args[0])
	}
	return timeout, nil
}

func (s *Shell) commit(cmd *cobra.Command, request command.Request) error {
	changed := s.hasChanges()
	confirms := !changed && s.candidate.isOnTrial(cmd.Context())
	request.Summary = "commit"
	if err := s.candidate.commit(cmd.Context(), cmd.ErrOrStderr(), request); err != nil {
		return err
	}
	switch {
	case request.Confirm > 0:
		cmd.Printf("Committed. This is rolled back in %s unless you run: confirm\n", request.Confirm)
	case changed:
		cmd.Println("Committed.")
	case confirms:
		cmd.Println("The commit that was on trial is confirmed.")
	default:
		cmd.Println("The candidate has no changes.")
	}
	return nil
}

// noticeCommits tells a user in configuration mode of the commits that have been made since the last prompt.
func (s *Shell) noticeCommits(ctx context.Context) {
	if s.candidate != nil {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		fmt.Print(s.candidate.news(ctx))
	}
}

// Intercept is given each request of a command before the daemon is. It reports whether it has dealt with it, as it does
// in configuration mode with those that are for the candidate. A nil Shell deals with none.
func (s *Shell) Intercept(cmd *cobra.Command, request command.Request) (done bool, err error) {
	if s == nil {
		return false, nil
	}
	edit := northbound.Edit{
		Place:  northbound.Place{Words: request.Words, Path: request.Path},
		Value:  string(request.Data),
		Delete: request.Verb == command.Delete || request.Verb == command.DeleteWords,
	}
	edits := edit.Delete || request.Verb == command.Set || request.Verb == command.SetWords
	if edits && northbound.YANG().MayHoldSecret(edit) {
		s.keepsLine = false
	}
	if !s.editing() {
		return false, nil
	}

	// A candidate that has no changes follows the running configuration. If it cannot now, commit says why.
	c := s.candidate
	ctx := cmd.Context()
	if (edits || request.Verb == command.Apply || cmd.Name() == "config") && !c.isChanged() {
		_, _ = c.catchUp(ctx)
	}

	switch verb := request.Verb; {
	case verb == command.Rollback || verb == command.Drain || verb == command.Undrain:
		return true, fmt.Errorf("%s does not work on the candidate: to run it at once, put do before it", verb)
	case request.Confirm != 0 || request.Comment != "":
		return true, errOptionsAreForCommit
	case edits:
		return true, c.edit(ctx, cmd.ErrOrStderr(), edit)
	case verb == command.Apply:
		return true, c.Replace(request.Path, request.Data)
	case verb == command.Diff && request.Path == "" && len(request.Commits) == 0:
		return true, c.writeDiff(cmd.OutOrStdout())
	case cmd.Name() == "config":
		return true, c.Show(cmd.OutOrStdout(), edit.Place, request.Format)
	}
	return false, nil
}

// NextWords is northbound.Model.NextWords, but in configuration mode it offers the candidate's list entries.
// The Shell may be nil.
func (s *Shell) NextWords(ctx context.Context, socket string, line northbound.Line) []northbound.Choice {
	if s.editing() && line.Datastore == "running" {
		return s.candidate.NextWords(line)
	}
	return northbound.YANG().NextWords(ctx, socket, line)
}
