package mgmt

// This file, and the field Document.Config, go when their callers have moved to package northbound.

import (
	"io"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
)

// Stream is northbound.Stream.
type Stream = northbound.Stream

// Store is northbound.Server.
type Store struct{ northbound.Server }

// EncodeNotification is Model.WriteNotification.
func EncodeNotification(w io.Writer, n router.Notification, format Format) error {
	return northbound.YANG().WriteNotification(w, n, northbound.Format(format))
}

// Get is Contents.WriteOperational.
func (d *Document) Get(w io.Writer, state *router.State, path string, format Format) error {
	return northbound.ContentsOf(d).WriteOperational(w, state, path, northbound.Format(format))
}

// Fill is northbound.SetContents.
func Fill(d *Document, contents northbound.Contents) {
	northbound.SetContents(d, contents)
	d.Config = *contents.Config()
}
