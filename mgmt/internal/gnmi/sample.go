package gnmi

import (
	"hash/maphash"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// sampledNode is a leaf or a list entry in a sample. A list entry has no value and is never sent as an update.
// It is recorded so that, when it goes, one deletion can stand for all its leaves.
type sampledNode struct {
	*place
	digest uint64 // a hash of the value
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
	root, err := s.treeMemory.Build(func() (*tree.Node, error) {
		root, err := s.readDatastore(core.Operational, s.options, selectors)
		if err == nil {
			s.options.limitDepth(root)
		}
		return root, err
	})
	if err != nil {
		return 0, err
	}

	out := &batch{subscriber: s, timestamp: start}
	for _, sub := range subscriptions {
		if err := sub.sendUpdates(root, out, withholdValues); err != nil {
			return 0, err
		}
	}
	err = out.flush()
	return time.Since(start) - out.timeSending, err
}

// sampler takes one sample of one subscription.
type sampler struct {
	*subscription
	out                           *batch
	withholdValues, sendUnchanged bool

	// unseen starts with the digests of the whole last sample, by ID, and ends with those of the nodes that have gone.
	unseen map[uint64]uint64
	nodes  []sampledNode
	size   int // what the nodes take in memory
}

// sendUpdates compares some data with the subscription's last sample. It sends the values that have changed,
// and the others too unless they are suppressed. Then it sends the deletions, and schedules the next sample.
func (sub *subscription) sendUpdates(root *tree.Node, out *batch, withholdValues bool) error {
	s := &sampler{
		subscription:   sub,
		out:            out,
		withholdValues: withholdValues,
		sendUnchanged:  !sub.suppressRedundant || clock.Due(sub.nextHeartbeat, out.timestamp),
		unseen:         make(map[uint64]uint64, len(sub.lastSample)),
	}
	for _, node := range sub.lastSample {
		s.unseen[node.id] = node.digest
	}

	for _, value := range sub.values(root) {
		if err := s.flatten(value, s.placeOf(value[0].Parent)); err != nil {
			return err
		}
	}
	err := s.sendDeletions()
	sub.lastSample = s.nodes
	sub.schedule(out.timestamp, s.sendUnchanged)
	return err
}

// sendDeletions sends a deletion for each node of the last sample that has gone, but not for those under a list
// entry that has gone too. It relies on an entry coming directly before the nodes under it.
func (s *sampler) sendDeletions() error {
	var lastDeleted *place
	for _, node := range s.lastSample {
		_, isGone := s.unseen[node.id]
		if !isGone || lastDeleted != nil && node.isWithin(lastDeleted) {
			continue
		}
		if err := s.out.addDeletion(node.place); err != nil {
			return err
		}
		lastDeleted = node.place
	}
	return nil
}

// placeOf returns the place of a node, which may be nil to stand for what is above the root.
func (s *sampler) placeOf(node *tree.Node) *place {
	if node == nil {
		return nil
	}
	return s.placeUnder(s.placeOf(node.Parent), node)
}

func (s *sampler) placeUnder(parent *place, node *tree.Node) *place {
	if node.Parent == nil { // The root adds nothing to the path.
		return nil
	}
	child := parent.child(node, s.omitModuleNames)
	s.size += elementSize(child.element)
	return child
}

// flatten visits each leaf and list entry in a value, parents first. A leaf-list, a list without keys and an
// empty presence container each count as one leaf.
func (s *sampler) flatten(value nodeValue, parent *place) error {
	node := value[0]
	at := s.placeUnder(parent, node)

	emptyPresence := node.Schema.Presence && len(node.Children) == 0
	if node.Schema.IsLeaf() || isKeyless(node.Schema) || emptyPresence {
		return s.visitLeaf(at, value)
	}
	if node.Schema.Repeats() {
		if err := s.remember(sampledNode{place: at}); err != nil {
			return err
		}
	}

	for instances := range node.Members() {
		perValue := 1
		if isKeyless(instances[0].Schema) {
			perValue = len(instances)
		}
		for member := range slices.Chunk(instances, perValue) {
			if err := s.flatten(member, at); err != nil {
				return err
			}
		}
	}
	return nil
}

// visitLeaf remembers a value, and sends it if it is to be sent.
func (s *sampler) visitLeaf(at *place, value nodeValue) error {
	size := 0
	encoded, err := value.encodeJSON(func(more int) error {
		size += more
		return s.out.subscriber.valueMemory.GrowTo(size)
	})
	if err != nil {
		return err
	}

	node := sampledNode{place: at, digest: maphash.Bytes(hashSeed, encoded)}
	isChanged := s.unseen[node.id] != node.digest
	if err := s.remember(node); err != nil {
		return err
	}
	if s.withholdValues || !isChanged && !s.sendUnchanged {
		return nil
	}
	return s.out.addUpdate(at, encoded)
}

// remember adds a node to the sample, if there is to be a next one to compare it with.
func (s *sampler) remember(node sampledNode) error {
	if s.sampleInterval == 0 {
		return nil
	}
	delete(s.unseen, node.id)
	s.nodes = append(s.nodes, node)
	return s.sampleMemory.GrowTo(2 * s.size) // While a sample is taken, the last one is in memory too.
}
