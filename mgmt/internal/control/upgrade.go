package control

import (
	"encoding/json"
	"io"
	"net/http"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// upgrade begins its reply first. If it succeeds, this process ends, and the client sees the reply break off.
func upgrade(w *reply, session *core.Session, request command.Request) error {
	w.started = true
	if err := http.NewResponseController(w.ResponseWriter).Flush(); err != nil {
		return err
	}
	return session.Upgrade(request.Path, request.Timeout)
}

// upgrades writes what has become of the upgrades so far.
func upgrades(w io.Writer, session *core.Session) error {
	state, err := session.State()
	if err != nil {
		return err
	}
	return json.NewEncoder(w).Encode(state.Upgrades)
}
