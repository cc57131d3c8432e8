package control

import (
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// maxRequest is room for the largest file, in base64.
const maxRequest = textfile.MaxSize * 3 / 2

type handler struct {
	server *core.Server
	views  northbound.Views
}

// reply is a response that knows whether it is too late to send a status.
type reply struct {
	http.ResponseWriter
	started bool
}

func (r *reply) Write(data []byte) (int, error) {
	r.started = true
	return r.ResponseWriter.Write(data)
}

// ServeHTTP answers one request.
func (h handler) ServeHTTP(w http.ResponseWriter, post *http.Request) {
	w.Header().Set("Trailer", command.ErrorTrailer)
	out := &reply{ResponseWriter: w}
	err := h.server.Guard(func() error { return h.serve(out, post) })
	if err == nil {
		return
	}

	refusal := refusalOf(err)
	switch {
	case out.started:
		w.Header().Set(command.ErrorTrailer, err.Error())
	case refusal != nil && post.Header.Get("Accept") == command.RefusalType:
		w.Header().Set("Content-Type", command.RefusalType)
		w.WriteHeader(http.StatusBadRequest)
		_ = json.NewEncoder(w).Encode(refusal) // There is nobody left to tell.
	default:
		http.Error(w, err.Error(), http.StatusBadRequest)
	}
}

// refusalOf returns the form in which an error is sent if it is made of faults, and otherwise nil.
// The texts are made printable here, because JSON cannot carry bytes that are not UTF-8.
func refusalOf(err error) *command.Refusal {
	faults := core.FaultsIn(err)
	if len(faults) == 0 {
		return nil
	}

	refusal := &command.Refusal{Text: err.Error()}
	for _, fault := range faults {
		refusal.Faults = append(refusal.Faults, command.Fault{
			File:    text.Printable(fault.File),
			Line:    fault.Line,
			Path:    text.Printable(fault.Path),
			Problem: text.Printable(fault.Problem),
			Fix:     text.Printable(fault.Fix),
		})
	}
	return refusal
}

// serve reads a request, and answers it in a session of its own.
func (h handler) serve(w *reply, post *http.Request) error {
	session, err := h.server.Open(post.Context(), clientOf(post))
	if err != nil {
		return err
	}
	defer session.Close()

	// This reads the body to its end. Only after that does package http watch for the client leaving.
	request, err := command.Read(http.MaxBytesReader(w, post.Body, maxRequest))
	if err != nil {
		return err
	}
	if err := session.SetComment(request.Comment); err != nil {
		return err
	}
	return h.answer(w, session, request)
}

// answer does what a request asks. It writes nothing unless the request is good.
func (h handler) answer(w *reply, session *core.Session, request command.Request) error {
	store := h.server.Store
	switch request.Verb {
	case command.Get:
		return get(w, session, request)
	case command.Show, command.Databases:
		return h.view(w, session, request)
	case command.ShowConfig:
		_, err := w.Write(store.Running().Show(core.Format(request.Format)))
		return err
	case command.Keys:
		return keys(w, session, request)
	case command.Apply, command.Set, command.Delete:
		return change(session, request)
	case command.GetWords:
		return getByWords(w, session, request)
	case command.SetWords, command.DeleteWords:
		return warnOfNewInterfaces(w, store, session, func() error { return changeByWords(session, request) })
	case command.Export:
		return export(w, store, request)
	case command.Commit:
		return warnOfNewInterfaces(w, store, session, func() error { return commitPrivate(session, request) })
	case command.Missing:
		warnOfMissing(w, session, request.Names)
		return nil
	case command.Drain, command.Undrain:
		return drain(w, session, request)
	case command.Upgrade:
		return upgrade(w, session, request)
	case command.Upgrades:
		return upgrades(w, session)
	case command.Rollback:
		return rollback(w, session, request)
	case command.Confirm:
		return session.Confirm(core.Confirmation{})
	case command.Cancel:
		return session.CancelCommit("")
	case command.Unlock:
		return unlock(w, store, session)
	case command.Clear:
		return session.Clear(request.Clear)
	case command.ClearLDP:
		return session.ClearLDP(request.ClearLDP)
	case command.Probe:
		return probe(w, session, request.Probe)
	case command.History:
		return history(w, store, request.Format)
	case command.Diff:
		return diff(w, store, request)
	case command.Monitor:
		return monitor(w, session, request)
	}
	return fmt.Errorf("nothing answers the request %q", request.Verb)
}
