package control

import (
	"io"

	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// databases sends every instance's. Predictions are the client's work, so that they take nothing from the daemon.
func databases(w io.Writer, session *core.Session) error {
	state, err := session.State()
	if err != nil {
		return err
	}
	return record.Write(w, record.FromState(state))
}
