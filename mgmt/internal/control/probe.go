package control

import (
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// probeWriteTimeout is how long a client that does not read may hold one of the few places for pings and traceroutes.
const probeWriteTimeout = time.Minute

// probe writes each step of a ping or a traceroute as a line of JSON, until that is over or the client leaves.
func probe(w *reply, session *core.Session, request *oam.Request) error {
	if request == nil {
		return errors.New("the request says nothing of what to probe")
	}
	connection := http.NewResponseController(w.ResponseWriter)
	lines := json.NewEncoder(w)
	return session.Probe(*request, func(step oam.Progress) error {
		return errors.Join(connection.SetWriteDeadline(time.Now().Add(probeWriteTimeout)), lines.Encode(step), connection.Flush())
	})
}
