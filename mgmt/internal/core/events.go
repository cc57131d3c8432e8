package core

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// managementEvent is one of the base notifications of RFC 6470. Package binding writes all other events.
type managementEvent interface {
	igp.Event
	write(tree.Writer)
}

const netconfNotifications = "ietf-netconf-notifications:"

// identity is who a notification is about. Nil is the daemon itself.
type identity struct {
	user    string
	session uint32
	host    netip.Addr
}

func (s *Session) identity() *identity {
	if s == nil {
		return nil
	}
	return &identity{user: s.User, session: s.ID, host: s.Host}
}

func (i *identity) write(w tree.Writer) {
	w.Set("username", i.user)
	w.Set("session-id", yangtext.Number(i.session))
	if i.host.IsValid() {
		w.Set("source-host", i.host.String())
	}
}

// configChange is netconf-config-change.
type configChange struct {
	by    *identity
	edits []configEdit
}

// configEdit says which node has changed, and how. It holds no value, and so no secret.
type configEdit struct {
	target    tree.Path
	operation tree.Operation
}

// maxEdits is the most edits that a configChange lists. The list is optional, and a longer one would cost more
// to keep for replay than it costs a client to read the datastore.
const maxEdits = 200

func newConfigChange(by *Session, changes []tree.Change) configChange {
	event := configChange{by: by.identity()}
	if len(changes) > maxEdits {
		return event
	}
	for _, change := range changes {
		edit := configEdit{target: change.Node().Steps(), operation: tree.Replace}
		if change.Old == nil {
			edit.operation = tree.Create
		} else if change.New == nil {
			edit.operation = tree.Delete
		}
		event.edits = append(event.edits, edit)
	}
	return event
}

func (configChange) Notification() string { return netconfNotifications + "netconf-config-change" }

func (e configChange) write(w tree.Writer) {
	if e.by == nil {
		w.Set("changed-by/server", "")
	} else {
		e.by.write(w.At("changed-by"))
	}
	w.Set("datastore", string(Running))
	for _, edit := range e.edits {
		entry := w.Add("edit")
		entry.Set("target", edit.target.String())
		entry.Set("operation", string(edit.operation))
	}
}

// confirmEvent is what has happened to a confirmed commit.
type confirmEvent string

const (
	confirmStart    confirmEvent = "start"
	confirmExtend   confirmEvent = "extend"
	confirmComplete confirmEvent = "complete"
	confirmCancel   confirmEvent = "cancel"
	confirmTimeout  confirmEvent = "timeout"
)

// confirmedCommit is netconf-confirmed-commit.
type confirmedCommit struct {
	by      *identity
	event   confirmEvent
	timeout time.Duration
}

func (confirmedCommit) Notification() string {
	return netconfNotifications + "netconf-confirmed-commit"
}

func (e confirmedCommit) write(w tree.Writer) {
	w.Set("confirm-event", string(e.event))
	if e.by != nil {
		e.by.write(w)
	}
	if e.timeout > 0 {
		secondsRoundedUp := uint32((e.timeout + time.Second - 1) / time.Second)
		w.Set("timeout", yangtext.Number(secondsRoundedUp))
	}
}

// sessionEvent is netconf-session-end if it has a reason, and otherwise netconf-session-start.
type sessionEvent struct {
	*identity
	reason   string
	killedBy uint32
}

func (e sessionEvent) Notification() string {
	if e.reason == "" {
		return netconfNotifications + "netconf-session-start"
	}
	return netconfNotifications + "netconf-session-end"
}

func (e sessionEvent) write(w tree.Writer) {
	e.identity.write(w)
	if e.reason != "" {
		w.Set("termination-reason", e.reason)
	}
	if e.killedBy != 0 {
		w.Set("killed-by", yangtext.Number(e.killedBy))
	}
}

// AnnounceStart sends netconf-session-start.
func (s *Session) AnnounceStart() {
	s.server.router.Stream.announce(sessionEvent{identity: s.identity()})
}

// AnnounceEnd sends netconf-session-end, with one of its termination reasons.
// If the session was killed, killedBy is the ID of the one that did it, and otherwise zero.
func (s *Session) AnnounceEnd(reason string, killedBy uint32) {
	s.server.router.Stream.announce(sessionEvent{identity: s.identity(), reason: reason, killedBy: killedBy})
}
