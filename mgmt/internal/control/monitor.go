package control

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// finalWriteTimeout is how long a monitor whose session has ended gets to read why.
const finalWriteTimeout = time.Second

// monitor writes notifications as they happen, until the client leaves or falls too far behind.
func monitor(w *reply, session *core.Session, request command.Request) error {
	filter, err := notificationFilter(request.Names)
	if err != nil {
		return err
	}
	interest := core.Interest{Filter: filter}
	if request.Since > 0 {
		interest.Start = time.Now().Add(-request.Since)
	}
	subscription, err := session.Subscribe(interest)
	if err != nil {
		return err
	}

	// Writes have no deadline while the session lasts, because a pager may sit on the output for long.
	// The session ends once its backlog is full.
	connection := http.NewResponseController(w.ResponseWriter)
	stop := context.AfterFunc(session.Context(), func() {
		_ = connection.SetWriteDeadline(time.Now().Add(finalWriteTimeout))
	})
	defer stop()

	// Sending the status now tells the client that it will miss nothing from here on.
	w.started = true
	if err := connection.Flush(); err != nil {
		return err
	}

	send := func(notice core.Notice) error {
		if request.Format == "" {
			fmt.Fprintln(w, describe(notice))
		} else {
			_, _ = w.Write(notice.Message(core.Format(request.Format))) // Flush reports a failure.
		}
		return connection.Flush()
	}
	if err := subscription.Replay(send); err != nil {
		return err
	}
	return subscription.Follow(send)
}

// notificationFilter selects the notifications that have some names, or that are in modules of those names.
// Given no names it returns nil, which selects all.
func notificationFilter(names []string) (*tree.Filter, error) {
	if len(names) == 0 {
		return nil, nil
	}
	var paths []tree.Path
	for _, name := range names {
		matches := notificationsNamed(name)
		if len(matches) == 0 {
			return nil, fmt.Errorf("there is no notification %q: %s", name, text.Suggest(name, core.NotificationNames()))
		}
		paths = append(paths, matches...)
	}
	return tree.PathFilter(paths...), nil
}

func notificationsNamed(name string) []tree.Path {
	var paths []tree.Path
	for _, node := range schema.Load().Notifications.Children {
		if !node.Unsupported && (name == node.Name || name == node.Module || name == node.FullName()) {
			paths = append(paths, tree.Path{{Schema: node}})
		}
	}
	return paths
}

// describe returns a notification as a line for people: its time, its name, and each leaf.
func describe(notice core.Notice) string {
	words := []string{notice.Time.UTC().Format("2006-01-02T15:04:05.000Z"), notice.Node.Schema.FullName()}
	notice.Node.Walk(func(node *tree.Node) bool {
		if node.Schema.IsLeaf() {
			words = append(words, node.Schema.Name+"="+quoteIfNeeded(node.Value))
		}
		return true
	})
	return strings.Join(words, " ")
}

// quoteIfNeeded makes a value one printable word.
func quoteIfNeeded(value string) string {
	if value == "" || strings.ContainsAny(value, ` "`) {
		return strconv.Quote(value)
	}
	return text.Printable(value)
}
