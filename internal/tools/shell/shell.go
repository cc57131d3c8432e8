package shell

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// patience is how long a prompt waits for the daemon.
const patience = 2 * time.Second

var errInterrupted = errors.New("interrupted")

// Shell is one session. It reads standard input, and writes to standard output and standard error.
type Shell struct {
	// Socket is the path of the daemon's control socket.
	Socket string
	// Commands returns a new tree of the program's commands, which offer their requests to Intercept.
	Commands func() *cobra.Command
	// Streams reports whether a command, whose flags have been read, writes for as long as it runs. That is not paged.
	Streams func(*cobra.Command) bool
	// IsSilent reports whether an error is only an exit status, of a command that has said all that there is to say.
	IsSilent func(error) bool

	onTerminal bool
	routerName string     // as the daemon last gave it
	candidate  *candidate // nil outside configuration mode
	bypass     bool       // the line that is being run began with "do", and is as if outside configuration mode
	keepsLine  bool       // it may be stored: it has run as a command, and has given no key or password
	ended      bool
}

// Run runs lines until the user leaves or the input ends. Uncommitted changes are then lost.
func (s *Shell) Run(ctx context.Context) error {
	// The shell decides what each signal ends, and not the context that it is given.
	ctx = context.WithoutCancel(ctx)
	endings := make(chan os.Signal, 1)
	signal.Notify(endings, syscall.SIGTERM, syscall.SIGHUP)
	defer signal.Stop(endings)

	loop := s.runScript
	keys := int(os.Stdin.Fd())
	cooked, err := term.GetState(keys)
	s.onTerminal = err == nil && term.IsTerminal(int(os.Stdout.Fd()))
	if s.onTerminal {
		loop = s.converse
		defer func() { _ = term.Restore(keys, cooked) }() // A signal may end the shell while the terminal is raw.

		// A Ctrl-C that comes between two commands must not end the program.
		_, stop := notifyOfInterrupt(ctx)
		defer stop()
	} else {
		signal.Notify(endings, os.Interrupt)
	}

	// Reading cannot be cancelled, so the loop is left behind if a signal comes. The program then ends.
	done := make(chan error, 1)
	go func() { done <- loop(ctx) }()
	select {
	case err := <-done:
		return err
	case ending := <-endings:
		return fmt.Errorf("the shell has ended: %s", ending)
	}
}

func notifyOfInterrupt(ctx context.Context) (context.Context, context.CancelFunc) {
	return signal.NotifyContext(ctx, os.Interrupt)
}

// runScript runs the lines of a pipe or a file. It stops at the first that fails, so that no commit follows a mistake.
func (s *Shell) runScript(ctx context.Context) error {
	const longestLine = 1 << 20
	lines := bufio.NewScanner(os.Stdin)
	lines.Buffer(nil, longestLine)
	for number := 1; !s.ended && lines.Scan(); number++ {
		if err := s.run(ctx, lines.Text()); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("the input cannot be read: %w", err)
	}
	if s.hasChanges() {
		return errors.New("the input has ended without a commit, so the changes are discarded")
	}
	return nil
}

// run runs one line.
func (s *Shell) run(ctx context.Context, typed string) error {
	s.keepsLine = false
	// In a script only a question mark that stands alone asks for help. One that ends a word may be part of a key.
	start, asks := strings.CutSuffix(strings.TrimSpace(typed), "?")
	asks = asks && !splitLine(start).inWord
	l := splitLine(typed)
	switch {
	case l.inQuotes:
		return errOpenQuote
	case len(l.stages) == 1 && len(l.stages[0]) == 0:
		return nil
	case asks && l.inWord && !s.onTerminal:
		fmt.Print(listing(s.choices(ctx, splitLine(start))))
		return nil
	}

	filters, err := newPipeline(l.stages[1:])
	if err != nil {
		return err
	}
	screen := &pager{keys: os.Stdin, screen: os.Stdout, off: !s.onTerminal || filters.has(noMore)}
	filters.out = screen
	var out io.Writer = screen
	if len(filters.filters) > 0 {
		out = filters
	}

	root, words := s.commandsFor(l.stages[0])
	root.SetArgs(append([]string{}, words...)) // Given nil, cobra would take the program's arguments.
	root.SetOut(out)
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		// An edit prints nothing to filter, so its bar was meant as part of a value, which would be cut short.
		if isEdit(cmd) && len(filters.filters) > 0 {
			return fmt.Errorf("%s takes no filter: if a value has a bar, put it in quotes", cmd.Name())
		}
		screen.off = screen.off || s.Streams(cmd)
		s.keepsLine = cmd.Name() != "help"
		return nil
	}
	err = root.ExecuteContext(ctx)
	if err == nil || s.IsSilent(err) {
		err = errors.Join(err, filters.finish())
	}
	if screen.stopped {
		return nil
	}
	return err
}
