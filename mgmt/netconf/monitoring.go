package netconf

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

const (
	base10 = "urn:ietf:params:netconf:base:1.0"
	base11 = "urn:ietf:params:netconf:base:1.1"
)

var capabilities = sync.OnceValue(func() []string {
	list := []string{base10, base11}
	library := schema.Load().Module("ietf-yang-library").Revision
	for _, name := range []string{
		"writable-running:1.0", "candidate:1.0", "confirmed-commit:1.0", "confirmed-commit:1.1", "rollback-on-error:1.0", "validate:1.0", "validate:1.1",
		"notification:1.0", "interleave:1.0", "with-operational-defaults:1.0",
		"with-defaults:1.0?basic-mode=explicit&also-supported=report-all,report-all-tagged,trim",
		"yang-library:1.0?revision=" + library + "&module-set-id=" + core.LibraryID(),
		"yang-library:1.1?revision=" + library + "&content-id=" + core.LibraryID(),
	} {
		list = append(list, "urn:ietf:params:netconf:capability:"+name)
	}
	// Modules of YANG 1.1 are only in the library (RFC 7950 5.6.4).
	for _, m := range schema.Load().Modules {
		if m.Version == "1.1" {
			continue
		}
		capability := fmt.Sprintf("%s?module=%s&revision=%s", m.Namespace, m.Name, m.Revision)
		if len(m.Features) > 0 {
			capability += "&features=" + strings.Join(m.Features, ",")
		}
		if len(m.DeviatedBy) > 0 {
			capability += "&deviations=" + strings.Join(m.DeviatedBy, ",")
		}
		list = append(list, capability)
	}
	return list
})

type counter uint8

const (
	goodRPCs counter = iota
	badRPCs
	errorReplies
	notifications
)

var counterNames = [...]string{goodRPCs: "in-rpcs", badRPCs: "in-bad-rpcs", errorReplies: "out-rpc-errors", notifications: "out-notifications"}

type counters [len(counterNames)]atomic.Uint32

type statistics struct {
	counters
	sessions, badHellos, dropped atomic.Uint32
}

func (s *session) count(c counter) {
	s.counters[c].Add(1)
	s.transport.statistics.counters[c].Add(1)
}

func (c *counters) write(w tree.Writer) {
	for i, name := range counterNames {
		w.Set(name, fmt.Sprint(c[i].Load()))
	}
}

func (t *transport) enlist(s *session) {
	t.Log.Info("a NETCONF session has started", "session", s.ID, "user", s.User, "from", s.Host)
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.sessions = append(t.sessions, s)
}

func (t *transport) delist(s *session) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.sessions = slices.DeleteFunc(t.sessions, func(other *session) bool { return other == s })
}

func dateAndTime(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// writeState follows RFC 6022 2.1.
func (t *transport) writeState(root tree.Writer) {
	w := root.At("netconf-state")
	if !w.Wanted() {
		return
	}
	for _, capability := range capabilities() {
		w.Set("capabilities/capability", capability)
	}
	locks := t.Store.Locks()
	for _, datastore := range []core.Datastore{core.Running, core.Candidate} {
		entry := w.Add("datastores/datastore", string(datastore))
		if lock, held := locks[datastore]; held {
			entry.Set("locks/global-lock/locked-by-session", fmt.Sprint(lock.Holder.ID))
			entry.Set("locks/global-lock/locked-time", dateAndTime(lock.Since))
		}
	}
	for _, m := range t.Modules {
		entry := w.Add("schemas/schema", m.Name, m.Revision, yangFormat)
		entry.Set("namespace", m.Namespace)
		entry.Set("location", "NETCONF")
	}
	t.writeSessions(w.At("sessions"))
	w = w.At("statistics")
	w.Set("netconf-start-time", dateAndTime(t.Started()))
	w.Set("in-bad-hellos", fmt.Sprint(t.statistics.badHellos.Load()))
	w.Set("in-sessions", fmt.Sprint(t.statistics.sessions.Load()))
	w.Set("dropped-sessions", fmt.Sprint(t.statistics.dropped.Load()))
	t.statistics.write(w)
}

func (t *transport) writeSessions(w tree.Writer) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, s := range t.sessions {
		if s.Context().Err() != nil {
			continue
		}
		entry := w.Add("session", fmt.Sprint(s.ID))
		entry.Set("transport", "ietf-netconf-monitoring:netconf-ssh")
		entry.Set("username", s.User)
		entry.Set("source-host", s.Host.String())
		entry.Set("login-time", dateAndTime(s.loginTime))
		s.counters.write(entry)
	}
}

const yangFormat = "ietf-netconf-monitoring:yang"

// getSchema follows RFC 6022 3.1.
func (s *session) getSchema(input tree.View) (reply, error) {
	name := input.At("identifier").Text()
	found := s.transport.Modules.Matching(name, input.At("version").Text())
	switch format := input.At("format"); {
	case format.Exists() && format.Text() != yangFormat:
		return reply{}, tree.Refusal(tree.InvalidValue, "segue has modules only as YANG", "ask for that format")
	case len(found) == 0:
		return reply{}, tree.Refusal(tree.InvalidValue, fmt.Sprintf("segue has no such file of %.100q", name), "see /netconf-state/schemas; published modules are served from --yang-dir")
	case len(found) > 1:
		return reply{}, &tree.Error{Tag: tree.OperationFailed, AppTag: "data-not-unique", Problem: "there are several revisions of " + name, Fix: "give a version"}
	}
	text, err := found[0].Text()
	if err != nil {
		return reply{}, err
	}
	escaped := strings.NewReplacer("&#xA;", "\n", "&#34;", `"`, "&#39;", "'").Replace(tree.EscapeXML(text))
	return reply{body: verbatim("<data" + xmlns("ietf-netconf-monitoring") + ">" + escaped + "</data>\n")}, nil
}
