package views

import (
	"io"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
)

// Tools implements northbound.Views.
type Tools struct{}

// Show writes what a show command prints.
func (Tools) Show(w io.Writer, state *router.State, view northbound.View) error {
	return show.Render(w, state, show.Request{View: view.View, Args: view.Args, JSON: view.JSON, VRF: view.VRF})
}

// Databases writes every instance's link-state database. Predictions are made from it by the client,
// so that they take no time from the daemon.
func (Tools) Databases(w io.Writer, state *router.State) error {
	return record.Write(w, record.FromState(state))
}
