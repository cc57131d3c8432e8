package control

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Verb is what a request asks for.
type Verb string

// The verbs.
const (
	Get        Verb = "get"
	Show       Verb = "show"
	ShowConfig Verb = "show-config"
	Apply      Verb = "apply"
	Set        Verb = "set"
	Delete     Verb = "delete"
	Confirm    Verb = "confirm"
	Cancel     Verb = "cancel"
	Unlock     Verb = "unlock"
	History    Verb = "history"
	Diff       Verb = "diff"
	Rollback   Verb = "rollback"
	Clear      Verb = "clear"
	Monitor    Verb = "monitor"
	Keys       Verb = "keys"
	Databases  Verb = "databases"
)

// Request is one command.
type Request struct {
	Verb      Verb
	Path      string // a YANG path, or a file's name
	Data      []byte // the value, or the file
	Format    core.Format
	Datastore core.Datastore
	View      show.Request
	Clear     igp.Clear
	Commits   []int
	Confirm   time.Duration // how long a change stands unless it is confirmed
	Since     time.Duration // how far back Monitor starts
	Names     []string      // of the notifications that it wants
}

type handler struct{ server *core.Server }

// answer writes nothing unless the request is good.
func (h handler) answer(w *reply, session *core.Session, q Request) error {
	store := h.server.Store
	switch q.Verb {
	case Get:
		return get(w, session, q)
	case Show:
		state, err := session.State()
		if err != nil {
			return err
		}
		return show.Render(w, state, q.View)
	case ShowConfig:
		_, err := w.Write(store.Running().Show(q.Format))
		return err
	case Clear:
		return session.Clear(q.Clear)
	case Apply:
		return change(w, session, q, func(*core.Document) (*core.Document, error) { return core.Parse(q.Path, q.Data) })
	case Set:
		return change(w, session, q, func(d *core.Document) (*core.Document, error) { return d.Set(q.Path, string(q.Data)) })
	case Delete:
		return change(w, session, q, func(d *core.Document) (*core.Document, error) { return d.Delete(q.Path) })
	case Rollback:
		return remind(w, q, session.Rollback(append(q.Commits, 0)[0], &core.Confirmation{Timeout: q.Confirm}))
	case Confirm:
		return session.Confirm(core.Confirmation{})
	case Cancel:
		return session.CancelCommit("")
	case Unlock:
		return unlock(w, store, session)
	case History:
		return history(w, store, q.Format)
	case Diff:
		return diff(w, store, q)
	case Monitor:
		return monitor(w, session, q)
	case Keys:
		return keys(w, session, q)
	case Databases:
		return databases(w, session)
	}
	return fmt.Errorf("the daemon does not know the request %q: it is older than this command", q.Verb)
}

func get(w io.Writer, session *core.Session, q Request) error {
	path, fault := tree.ParsePath(q.Path)
	if fault != nil {
		return fault
	}
	root, err := session.Read(query(q.Datastore, path))
	if err != nil {
		return err
	}
	return tree.Encode(w, root, q.Format)
}

func query(datastore core.Datastore, path tree.Path) core.Query {
	if datastore == "" || datastore == core.Operational {
		return core.Query{Datastore: core.Operational, Filter: tree.PathFilter(path), Defaults: core.ReportAll}
	}
	return core.Query{Datastore: datastore, Filter: tree.PathFilter(path)}
}

func change(w io.Writer, session *core.Session, q Request, edit func(*core.Document) (*core.Document, error)) error {
	return remind(w, q, session.Update(core.Update{
		Datastore: core.Running, Summary: string(q.Verb) + " " + q.Path, Confirmation: &core.Confirmation{Timeout: q.Confirm},
		Edit: func(d *core.Draft) error { return d.Change(edit) },
	}))
}

func remind(w io.Writer, q Request, err error) error {
	if err == nil && q.Confirm > 0 {
		fmt.Fprintf(w, "This is rolled back in %s unless you run: segue confirm\n", q.Confirm)
	}
	return err
}

func unlock(w io.Writer, store *core.Store, session *core.Session) error {
	locks := store.Locks()
	if len(locks) == 0 {
		return errors.New("no datastore is locked")
	}
	for _, lock := range locks {
		if session.Kill(lock.Holder.ID) == nil { // one session may hold both
			fmt.Fprintf(w, "Ended %s\n", text.Printable(lock.Holder.String()))
		}
	}
	return nil
}

// failure is the trailer that says why a reply broke off.
const failure = "Segue-Error"

// reply knows whether it is too late for a status.
type reply struct {
	http.ResponseWriter
	started bool
}

func (r *reply) Write(data []byte) (int, error) {
	r.started = true
	return r.ResponseWriter.Write(data)
}

// ServeHTTP answers one request.
func (h handler) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	w.Header().Set("Trailer", failure)
	r := &reply{ResponseWriter: w}
	if err := h.server.Guard(func() error { return h.serve(r, request) }); err != nil && r.started {
		w.Header().Set(failure, err.Error())
	} else if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
	}
}

func (h handler) serve(w *reply, request *http.Request) error {
	const maxRequest = textfile.MaxSize * 3 / 2 // the largest file, in base64
	session, err := h.server.Open(request.Context(), core.Client{Transport: core.CommandLine, User: userOf(request.Context())})
	if err != nil {
		return err
	}
	defer session.Close()
	var q Request
	if err := json.NewDecoder(http.MaxBytesReader(w, request.Body, maxRequest)).Decode(&q); err != nil {
		return err
	}
	_, _ = io.Copy(io.Discard, request.Body) // only at its end does the server watch for the client leaving
	return h.answer(w, session, q)
}
