package netconf

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// yangFormat is the one format in which segue has its modules.
const yangFormat = "ietf-netconf-monitoring:yang"

// counter names one of the counters that RFC 6022 keeps both for each session and for the whole server.
type counter uint8

const (
	inRPCs counter = iota
	inBadRPCs
	outRPCErrors
	outNotifications
)

var counterLeaves = [...]string{
	inRPCs:           "in-rpcs",
	inBadRPCs:        "in-bad-rpcs",
	outRPCErrors:     "out-rpc-errors",
	outNotifications: "out-notifications",
}

// counters holds a value for each counter.
type counters [len(counterLeaves)]atomic.Uint32

func (c *counters) write(w tree.Writer) {
	for i, leaf := range counterLeaves {
		w.Set(leaf, fmt.Sprint(c[i].Load()))
	}
}

// statistics holds the counters of the whole server (RFC 6022 2.1.5).
type statistics struct {
	counters        counters
	inSessions      atomic.Uint32
	inBadHellos     atomic.Uint32
	droppedSessions atomic.Uint32
}

// count adds one to a counter, for the session and for the server.
func (s *session) count(c counter) {
	s.counters[c].Add(1)
	s.transport.statistics.counters[c].Add(1)
}

// addSession logs the start of a session, and lists it in /netconf-state/sessions until removeSession is called.
func (t *transport) addSession(s *session) {
	t.Log.Info("a NETCONF session has started", "session", s.ID, "user", s.User, "from", s.Host)

	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.sessions = append(t.sessions, s)
}

func (t *transport) removeSession(s *session) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.sessions = slices.DeleteFunc(t.sessions, func(other *session) bool { return other == s })
}

// writeState writes /netconf-state (RFC 6022 2.1). Package core calls it whenever the operational datastore is read.
func (t *transport) writeState(root tree.Writer) {
	state := root.At("netconf-state")
	if !state.Wanted() {
		return
	}
	for _, capability := range capabilities() {
		state.Set("capabilities/capability", capability)
	}
	t.writeDatastores(state)
	t.writeSchemas(state)
	t.writeSessions(state.At("sessions"))
	t.writeStatistics(state.At("statistics"))
}

// writeDatastores lists the datastores and their locks (RFC 6022 2.1.2).
func (t *transport) writeDatastores(state tree.Writer) {
	locks := t.Store.Locks()
	for _, datastore := range []core.Datastore{core.Running, core.Candidate} {
		entry := state.Add("datastores/datastore", string(datastore))
		if lock, held := locks[datastore]; held {
			entry.Set("locks/global-lock/locked-by-session", fmt.Sprint(lock.Holder.ID))
			entry.Set("locks/global-lock/locked-time", dateAndTime(lock.Since))
		}
	}
}

// writeSchemas lists the modules that <get-schema> can return (RFC 6022 2.1.3).
func (t *transport) writeSchemas(state tree.Writer) {
	for _, module := range t.Modules {
		entry := state.Add("schemas/schema", module.Name, module.Revision, yangFormat)
		entry.Set("namespace", module.Namespace)
		entry.Set("location", "NETCONF")
	}
}

// writeSessions lists the sessions that have not ended (RFC 6022 2.1.4).
func (t *transport) writeSessions(sessions tree.Writer) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, s := range t.sessions {
		if s.Context().Err() != nil {
			continue
		}
		entry := sessions.Add("session", fmt.Sprint(s.ID))
		entry.Set("transport", "ietf-netconf-monitoring:netconf-ssh")
		entry.Set("username", s.User)
		entry.Set("source-host", s.Host.String())
		entry.Set("login-time", dateAndTime(s.loginTime))
		s.counters.write(entry)
	}
}

// writeStatistics writes the server's counters (RFC 6022 2.1.5).
func (t *transport) writeStatistics(w tree.Writer) {
	w.Set("netconf-start-time", dateAndTime(t.Started()))
	w.Set("in-bad-hellos", fmt.Sprint(t.statistics.inBadHellos.Load()))
	w.Set("in-sessions", fmt.Sprint(t.statistics.inSessions.Load()))
	w.Set("dropped-sessions", fmt.Sprint(t.statistics.droppedSessions.Load()))
	t.statistics.counters.write(w)
}

// dateAndTime formats a time as YANG's type date-and-time.
func dateAndTime(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// keepReadable undoes the escapes that the text of an element does not need, so that a module keeps its lines
// and its quotation marks.
var keepReadable = strings.NewReplacer("&#xA;", "\n", "&#34;", `"`, "&#39;", "'")

// getSchema runs <get-schema> (RFC 6022 3.1).
func (s *session) getSchema(input tree.View) (reply, error) {
	if format := input.At("format"); format.Exists() && format.Text() != yangFormat {
		return reply{}, tree.Refusal(tree.InvalidValue, "segue has modules only as YANG", "ask for that format")
	}

	name := input.At("identifier").Text()
	files := s.transport.Modules.Matching(name, input.At("version").Text())
	if len(files) == 0 {
		return reply{}, tree.Refusal(tree.InvalidValue, fmt.Sprintf("segue has no such file of %.100q", name),
			"see /netconf-state/schemas; published modules are served from the package's directory, or from --yang-dir")
	}
	if len(files) > 1 {
		return reply{}, &tree.Error{
			Tag:     tree.OperationFailed,
			AppTag:  "data-not-unique",
			Problem: "there are several revisions of " + name,
			Fix:     "give a version",
		}
	}

	source, err := files[0].Text()
	if err != nil {
		return reply{}, err
	}
	escaped := keepReadable.Replace(tree.EscapeXML(source))
	return reply{body: verbatim("<data" + xmlnsOf("ietf-netconf-monitoring") + ">" + escaped + "</data>\n")}, nil
}
