package core

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

// notificationTree returns a root whose one child is the notification.
func notificationTree(n router.Notification) *tree.Node {
	root := tree.NewNotificationRoot()
	w := tree.NewWriter(root, nil).At(n.Event.Notification())
	if own, ok := n.Event.(managementEvent); ok {
		own.write(w)
	}
	binding.WriteEvent(w, n)
	root.Normalize()
	return root
}

// EncodeNotification writes a notification without an envelope.
func EncodeNotification(w io.Writer, n router.Notification, format Format) error {
	return tree.Encode(w, notificationTree(n), format)
}

// Notice is a notification as one subscriber gets it.
type Notice struct {
	Time time.Time
	Node *tree.Node
}

// Message returns the notice in its envelope, on one line if it is JSON (RFC 5277 4, RFC 8040 6.4).
func (n Notice) Message(format Format) []byte {
	var body, message bytes.Buffer
	_ = tree.Style{Format: format}.Encode(&body, []*tree.Node{n.Node}) // a buffer does not fail
	eventTime := n.Time.UTC().Format(time.RFC3339Nano)
	switch format {
	case XML:
		return Envelop(n.Time, body.String())
	case YAML:
		return fmt.Appendf(nil, "---\neventTime: %q\n%s", eventTime, &body)
	}
	_ = json.Compact(&message, fmt.Appendf(nil, `{"ietf-restconf:notification":{"eventTime":%q,%s}`, eventTime, body.Bytes()[1:])) // it is JSON
	return append(message.Bytes(), '\n')
}

// NotificationNamespace is that of RFC 5277's elements.
const NotificationNamespace = "urn:ietf:params:xml:ns:netconf:notification:1.0"

// Envelop puts an event's XML in a <notification>.
func Envelop(at time.Time, event string) []byte {
	return fmt.Appendf(nil, "<notification xmlns=%q>\n<eventTime>%s</eventTime>\n%s</notification>\n", NotificationNamespace, at.UTC().Format(time.RFC3339Nano), event)
}

// NotificationNames returns, in order, the name of each notification and of each module that has any.
func NotificationNames() []string {
	var names []string
	for _, node := range schema.Load().Notifications.Children {
		if !node.Unsupported {
			names = append(names, node.Name, node.Module)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
