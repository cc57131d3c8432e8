package gnmi

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// batchSize is roughly how many bytes of paths and values go in one Notification. It is well below the 4 MiB
// that gRPC clients accept by default.
const batchSize = 256 << 10

// sampledNode is a leaf or a list entry in a sample. A list entry has no value and is never sent as an update.
// It is recorded so that, when it goes, one deletion can stand for all its leaves.
type sampledNode struct {
	id    string // the path as text; the ID of a node starts with those of its ancestors
	path  []*pb.PathElem
	value []byte // in JSON
}

// sample reads the operational datastore once, and sends the updates of the given subscriptions (gNMI 3.5.2).
// With withholdValues it only remembers the values. It returns how long it worked, which leaves out the time
// that it waited for the client.
func (s *subscriber) sample(subscriptions []*subscription, withholdValues bool) (time.Duration, error) {
	if len(subscriptions) == 0 {
		return 0, nil
	}
	var selectors []selector
	for _, sub := range subscriptions {
		selectors = append(selectors, sub.selector)
	}

	start := time.Now()
	root, err := s.readDatastore(core.Operational, s.options, selectors)
	if err != nil {
		return 0, err
	}

	out := &batch{subscriber: s, timestamp: start}
	for _, sub := range subscriptions {
		if out.err != nil {
			break
		}
		sub.sendUpdates(root, out, withholdValues)
	}
	out.flush()
	return time.Since(start) - out.timeSending, out.err
}

// sendUpdates compares some data with the subscription's last sample. It sends the values that have changed,
// and the others too unless they are suppressed. Then it sends the deletions, and schedules the next sample.
func (sub *subscription) sendUpdates(root *tree.Node, out *batch, withholdValues bool) {
	sendUnchanged := !sub.suppressRedundant || clock.Due(sub.nextHeartbeat, out.timestamp)
	streaming := sub.sampleInterval > 0

	// This starts with the whole of the last sample, and ends with the nodes that are no longer there.
	unseen := make(map[string][]byte, len(sub.lastSample))
	for _, node := range sub.lastSample {
		unseen[node.id] = node.value
	}

	var thisSample []sampledNode
	sub.forEachNode(root, func(node sampledNode) {
		sendable := node.value != nil && !withholdValues
		if sendable && (sendUnchanged || !bytes.Equal(unseen[node.id], node.value)) {
			out.addUpdate(node)
		}
		delete(unseen, node.id)
		if streaming {
			thisSample = append(thisSample, node)
		}
	})

	sub.sendDeletions(unseen, out)
	sub.lastSample = thisSample
	sub.schedule(out.timestamp, sendUnchanged)
}

// sendDeletions sends a deletion for each node of the last sample that has gone, but not for those under a list
// entry that has gone too. It relies on an entry coming directly before the nodes under it.
func (sub *subscription) sendDeletions(gone map[string][]byte, out *batch) {
	var lastDeleted *sampledNode
	for i, node := range sub.lastSample {
		_, isGone := gone[node.id]
		underDeleted := lastDeleted != nil && strings.HasPrefix(node.id, lastDeleted.id)
		if isGone && !underDeleted {
			out.addDeletion(node)
			lastDeleted = &sub.lastSample[i]
		}
	}
}

// forEachNode calls visit for each leaf and list entry that the selector matches in some data, parents first.
func (s selector) forEachNode(root *tree.Node, visit func(sampledNode)) {
	for _, value := range s.values(root) {
		var parent sampledNode
		if above := value[0].Parent; above != nil {
			parent = sampledNode{id: above.Path() + "/", path: pathElements(above, s.omitModuleNames)}
		}
		s.flatten(value, parent, visit)
	}
}

// flatten calls visit for each leaf and list entry in a value, parents first. A leaf-list, a list without keys
// and an empty presence container each count as one leaf.
func (s selector) flatten(value nodeValue, parent sampledNode, visit func(sampledNode)) {
	node := value[0]
	sampled := parent
	if node.Parent != nil { // The root adds nothing to the path.
		sampled = parent.child(node, s.omitModuleNames)
	}

	emptyPresence := node.Schema.Presence && len(node.Children) == 0
	if node.Schema.IsLeaf() || isKeyless(node.Schema) || emptyPresence {
		sampled.value = value.encodeJSON()
		visit(sampled)
		return
	}
	if node.Schema.Repeats() {
		visit(sampled)
	}

	for instances := range node.Members() {
		if isKeyless(instances[0].Schema) {
			s.flatten(instances, sampled, visit)
			continue
		}
		for i := range instances {
			s.flatten(instances[i:i+1], sampled, visit)
		}
	}
}

// child returns the ID and the path of a data node that is directly under this one.
func (n sampledNode) child(node *tree.Node, omitModuleNames bool) sampledNode {
	element := pathElement(node, omitModuleNames)
	id := n.id + element.GetName()
	for _, key := range node.Schema.Keys {
		id += strconv.Quote(element.GetKey()[key])
	}
	return sampledNode{id: id + "/", path: append(slices.Clip(n.path), element)}
}

// batch bundles the updates and deletions of one sample into notifications (gNMI 3.5.2.1). The caller must call
// flush after the last.
type batch struct {
	subscriber *subscriber
	timestamp  time.Time

	pending     *pb.Notification // nil if nothing waits to be sent
	pendingSize int
	timeSending time.Duration
	err         error // the first error in sending, after which nothing more is sent
}

func (b *batch) addUpdate(node sampledNode) {
	notification := b.notification()
	notification.Update = append(notification.Update, b.subscriber.options.newUpdate(node.path, node.value))
	b.countAdded(node)
}

func (b *batch) addDeletion(node sampledNode) {
	notification := b.notification()
	notification.Delete = append(notification.Delete, &pb.Path{Elem: node.path})
	b.countAdded(node)
}

// notification returns the pending notification, which it starts if there is none.
func (b *batch) notification() *pb.Notification {
	if b.pending == nil {
		b.pending = b.subscriber.options.newNotification(b.timestamp)
	}
	return b.pending
}

// countAdded sends the pending notification if a node that has just been added fills it.
func (b *batch) countAdded(node sampledNode) {
	b.pendingSize += len(node.id) + len(node.value)
	if b.pendingSize > batchSize {
		b.flush()
	}
}

// flush sends the pending notification, if there is one.
func (b *batch) flush() {
	if b.pending != nil && b.err == nil {
		start := time.Now()
		b.err = b.subscriber.sendNotification(b.pending)
		b.timeSending += time.Since(start)
	}
	b.pending = nil
	b.pendingSize = 0
}
