package model

import (
	"io"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// Contents is a core.Document as the rest of segue sees it. It implements northbound.Contents.
type Contents struct{ Document *core.Document }

// Config returns the configuration in the router's types.
func (c Contents) Config() *router.Config { return &c.Document.Config }

// WriteOperational writes the operational datastore of a router that has no server.
func (c Contents) WriteOperational(w io.Writer, state *router.State, path string, format northbound.Format) error {
	return c.Document.WriteOperational(w, state, path, core.Format(format))
}

// Merge returns the configuration with some parts of a file merged into it.
func (c Contents) Merge(file string, overlays []northbound.Overlay) (northbound.Contents, error) {
	merged, err := c.Document.Merge(file, overlays)
	if err != nil {
		return nil, err
	}
	return Contents{merged}, nil
}
