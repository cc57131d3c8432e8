package core

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// managementEvent is one of RFC 6470's.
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

func (c *Session) identity() *identity {
	if c == nil {
		return nil
	}
	return &identity{c.User, c.ID, c.Host}
}

func (i *identity) write(w tree.Writer) {
	w.Set("username", i.user)
	w.Set("session-id", yangtext.Number(i.session))
	if i.host.IsValid() {
		w.Set("source-host", i.host.String())
	}
}

type configChange struct {
	by    *identity
	edits []configEdit
}

// configEdit has no value, and so no secret.
type configEdit struct {
	target    tree.Path
	operation tree.Operation
}

func newConfigChange(by *Session, changes []tree.Change) configChange {
	// The list is optional. Past this it would cost more to keep for replay than to read the datastore.
	const mostEdits = 200
	event := configChange{by: by.identity()}
	if len(changes) > mostEdits {
		return event
	}
	for _, c := range changes {
		edit := configEdit{c.Node().Steps(), tree.Replace}
		if c.Old == nil {
			edit.operation = tree.Create
		} else if c.New == nil {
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

type confirmedCommit struct {
	by      *identity
	event   string
	timeout time.Duration
}

func (confirmedCommit) Notification() string {
	return netconfNotifications + "netconf-confirmed-commit"
}

func (e confirmedCommit) write(w tree.Writer) {
	w.Set("confirm-event", e.event)
	if e.by != nil {
		e.by.write(w)
	}
	if e.timeout > 0 {
		w.Set("timeout", yangtext.Number(uint32((e.timeout+time.Second-1)/time.Second)))
	}
}

// sessionEvent is the start of a session, or with a reason its end.
type sessionEvent struct {
	*identity
	reason   string
	killedBy uint32
}

func (e sessionEvent) Notification() string {
	return netconfNotifications + either(e.reason == "", "netconf-session-start", "netconf-session-end")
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
func (c *Session) AnnounceStart() {
	c.server.router.Stream.announce(sessionEvent{identity: c.identity()})
}

// AnnounceEnd sends netconf-session-end, with one of its termination reasons.
func (c *Session) AnnounceEnd(reason string, killedBy uint32) {
	c.server.router.Stream.announce(sessionEvent{c.identity(), reason, killedBy})
}
