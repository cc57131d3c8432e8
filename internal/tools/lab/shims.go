package lab

import (
	"context"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/control"
)

// Call is Send.
func (l *Lab) Call(ctx context.Context, router string, q control.Request) ([]byte, error) {
	return l.Send(ctx, router, command.Request{Verb: q.Verb, Path: q.Path, Data: q.Data, Format: northbound.Format(q.Format), Confirm: q.Confirm})
}
