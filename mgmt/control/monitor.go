package control

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

// NotificationNames returns what Monitor can be narrowed to: each notification, and each module that has any.
func NotificationNames() (names []string) {
	for _, s := range schema.Load().Notifications.Children {
		if !s.Unsupported {
			names = append(names, s.Name, s.Module)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func notificationFilter(names []string) (*tree.Filter, error) {
	if len(names) == 0 {
		return nil, nil
	}
	var paths []tree.Path
	for _, name := range names {
		before := len(paths)
		for _, s := range schema.Load().Notifications.Children {
			if !s.Unsupported && (name == s.Name || name == s.Module || name == s.FullName()) {
				paths = append(paths, tree.Path{{Schema: s}})
			}
		}
		if len(paths) == before {
			return nil, fmt.Errorf("there is no notification %q: %s", name, text.Suggest(name, NotificationNames()))
		}
	}
	return tree.PathFilter(paths...), nil
}

func monitor(w *reply, session *core.Session, q Request) (err error) {
	var interest core.Interest
	interest.Filter, err = notificationFilter(q.Names)
	if err != nil {
		return err
	}
	if q.Since > 0 {
		interest.Start = time.Now().Add(-q.Since)
	}
	subscription, err := session.Subscribe(interest)
	if err != nil {
		return err
	}
	w.started = true
	connection := http.NewResponseController(w.ResponseWriter)
	// A pager may sit on the output for long, and is dropped only once the backlog is full.
	const lastWords = time.Second
	defer context.AfterFunc(session.Context(), func() { _ = connection.SetWriteDeadline(time.Now().Add(lastWords)) })()
	send := func(n core.Notice) error {
		if q.Format == "" {
			fmt.Fprintln(w, line(n))
		} else {
			_, _ = w.Write(n.Message(q.Format)) // Flush says so
		}
		return connection.Flush()
	}
	if err := connection.Flush(); err != nil {
		return err
	}
	if err := subscription.Replay(send); err != nil {
		return err
	}
	return subscription.Follow(send)
}

// line is a notification for people: its time, its name, and each leaf.
func line(n core.Notice) string {
	words := []string{n.Time.UTC().Format("2006-01-02T15:04:05.000Z"), n.Node.Schema.FullName()}
	n.Node.Walk(func(leaf *tree.Node) bool {
		value := text.Printable(leaf.Value)
		if value == "" || strings.ContainsAny(value, ` "`) {
			value = strconv.Quote(leaf.Value)
		}
		if leaf.Schema.IsLeaf() {
			words = append(words, leaf.Schema.Name+"="+value)
		}
		return true
	})
	return strings.Join(words, " ")
}
