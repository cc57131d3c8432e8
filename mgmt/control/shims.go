// Package control is what is left for callers that have yet to move to package command.
package control

import (
	"time"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt"
)

// Request is command.Request.
type Request struct {
	Verb    command.Verb
	Path    string
	Data    []byte
	Format  mgmt.Format
	Confirm time.Duration
}

// The verbs.
const (
	Get        = command.Get
	Set        = command.Set
	ShowConfig = command.ShowConfig
	History    = command.History
)
