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
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// notificationTree returns a root whose one child is the notification. Events are kept in the router's
// types, and become YANG data only here, when someone is to read them.
func notificationTree(notification router.Notification) *tree.Node {
	root := tree.NewNotificationRoot()
	w := tree.NewWriter(root, nil).At(notification.Event.Notification())
	if own, ok := notification.Event.(managementEvent); ok {
		own.write(w)
	}
	binding.WriteEvent(w, notification)
	root.Normalize()
	return root
}

// EncodeNotification writes a notification without an envelope.
func EncodeNotification(w io.Writer, notification router.Notification, format Format) error {
	return tree.Encode(w, notificationTree(notification), format)
}

// Notice is a notification as one subscriber gets it: as YANG data, less what that user may not read.
type Notice struct {
	Time time.Time
	Node *tree.Node
}

// Message returns the notice in its envelope, which is RFC 5277 4's for XML, and RFC 8040 6.4's for JSON.
// JSON is on one line. YAML is a document of its own.
func (n Notice) Message(format Format) []byte {
	var body bytes.Buffer
	_ = tree.Style{Format: format}.Encode(&body, []*tree.Node{n.Node}) // A buffer does not fail.
	eventTime := n.Time.UTC().Format(time.RFC3339Nano)
	switch format {
	case XML:
		return Envelop(n.Time, body.String())
	case YAML:
		return fmt.Appendf(nil, "---\neventTime: %q\n%s", eventTime, &body)
	}

	// The body is an object. The time goes in as its first member, after the opening brace.
	afterBrace := body.Bytes()[1:]
	enveloped := fmt.Appendf(nil, `{"ietf-restconf:notification":{"eventTime":%q,%s}`, eventTime, afterBrace)
	var line bytes.Buffer
	_ = json.Compact(&line, enveloped) // It is valid JSON.
	return append(line.Bytes(), '\n')
}

// NotificationNamespace is the XML namespace of RFC 5277's elements.
const NotificationNamespace = "urn:ietf:params:xml:ns:netconf:notification:1.0"

// Envelop puts an event's XML in a <notification>, with its time.
func Envelop(at time.Time, event string) []byte {
	const envelope = "<notification xmlns=%q>\n<eventTime>%s</eventTime>\n%s</notification>\n"
	return fmt.Appendf(nil, envelope, NotificationNamespace, at.UTC().Format(time.RFC3339Nano), event)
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
