package mgmt

import (
	"io"
	"time"

	"github.com/segue-routing/segue/internal/igp"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Notification is an event, and where and when it happened. It becomes YANG data only if someone reads it.
type Notification struct {
	Time    time.Time
	Started time.Time // of the daemon
	Owner   rib.Owner // the instance, for an IGP's event
	Event   igp.Event
}

// tree returns a root whose one child is the notification.
func (n Notification) tree() *tree.Node {
	root := tree.NewNotificationRoot()
	w := tree.NewWriter(root, nil).At(n.Event.Notification())
	for _, write := range []func(tree.Writer, Notification){writeISISEvent, writeOSPFEvent, writeRouterEvent} {
		write(w, n)
	}
	root.Normalize()
	return root
}

// Encode writes the notification without an envelope.
func (n Notification) Encode(w io.Writer, format Format) error {
	return tree.Encode(w, n.tree(), format)
}
