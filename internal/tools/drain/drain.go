package drain

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/tools/show"
)

const (
	pollInterval = 250 * time.Millisecond
	// quietTime is how long the neighbours may take before the user is told what is awaited.
	quietTime = 2 * time.Second
)

var errUndone = errors.New("the change has been undone, by another commit or the end of its trial: see segue history")

// Goal is what has been committed.
type Goal struct {
	Interface string // This is empty for the whole router.
	Drained   bool
}

// Wait returns once every neighbour has followed, and has then had the time to settle: to compute and install its
// routes, which no protocol reports. It fails if they have not followed within the timeout.
func Wait(ctx context.Context, progress io.Writer, socket string, goal Goal, timeout, settle time.Duration) error {
	start := time.Now()
	var told []string
	for {
		awaited, err := goal.awaited(ctx, socket)
		switch {
		case err != nil:
			return err
		case len(awaited) == 0:
			fmt.Fprintln(progress, "The neighbours have followed.")
			if err := pause(ctx, settle); err != nil {
				return err
			}
			_, err := goal.awaited(ctx, socket) // The change may have been undone meanwhile.
			return err
		case time.Since(start) >= timeout:
			return fmt.Errorf("the change stands, but after %s not every neighbour has followed:\n  %s",
				timeout, strings.Join(awaited, "\n  "))
		}

		for _, line := range awaited {
			if time.Since(start) > quietTime && !slices.Contains(told, line) {
				fmt.Fprintln(progress, "Waiting for", line)
				told = append(told, line)
			}
		}
		if err := pause(ctx, pollInterval); err != nil {
			return err
		}
	}
}

// awaited returns a line for each adjacency that has yet to follow. It fails if the change is no longer in force.
func (g Goal) awaited(ctx context.Context, socket string) (lines []string, err error) {
	reply, err := command.Call(ctx, socket, command.Request{Verb: command.Show, View: northbound.View{View: "drain", JSON: true}})
	if err != nil {
		return nil, fmt.Errorf("the change stands, but it cannot be waited for: %w", err)
	}
	var rows []show.DrainedNeighbor
	if err := json.Unmarshal(reply, &rows); err != nil {
		return nil, err
	}

	for _, row := range rows {
		isOnInterface := row.Interface == g.Interface
		if g.Interface == "" && row.RouterDrained != g.Drained || isOnInterface && row.InterfaceDrained != g.Drained {
			return nil, errUndone
		}
		// An adjacency on another drained interface need only be informed.
		if row.Reason != "" && (isOnInterface || !row.Informed) {
			line := fmt.Sprintf("%s on %s (%s): %s", row.Neighbor, row.Interface, row.Protocol, row.Reason)
			lines = append(lines, text.Printable(line))
		}
	}
	return lines, nil
}

func pause(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
		return fmt.Errorf("the change stands, but the wait was cut short: %w", context.Cause(ctx))
	case <-time.After(duration):
		return nil
	}
}
