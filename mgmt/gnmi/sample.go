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

// item is a value in a sample. Without one it is a list entry, which is there to be deleted whole.
type item struct {
	key   string // its path; those of the items under it start with this
	path  []*pb.PathElem
	value []byte
}

// flatten yields the leaves of a value, parents first.
func flatten(group []*tree.Node, parent item, bare bool, yield func(item)) {
	n, own := group[0], parent
	if n.Parent != nil {
		e := elementOf(n, bare)
		own = item{key: parent.key + e.GetName(), path: append(slices.Clip(parent.path), e)}
		for _, key := range n.Schema.Keys {
			own.key += strconv.Quote(e.GetKey()[key])
		}
		own.key += "/"
	}
	switch {
	case n.Schema.IsLeaf() || anonymous(n.Schema) || n.Schema.Presence && len(n.Children) == 0:
		own.value = valueOf(group)
		yield(own)
		return
	case n.Schema.Repeats():
		yield(own)
	}
	for members := range n.Members() {
		if anonymous(members[0].Schema) {
			flatten(members, own, bare, yield)
			continue
		}
		for i := range members {
			flatten(members[i:i+1], own, bare, yield)
		}
	}
}

func (w *watch) items(root *tree.Node, yield func(item)) {
	for _, group := range w.values(root) {
		var parent item
		if above := group[0].Parent; above != nil {
			parent = item{key: above.Path() + "/", path: elementsOf(above, w.bare)}
		}
		flatten(group, parent, w.bare, yield)
	}
}

// batch sends updates in messages that any client can take.
type batch struct {
	*subscriber
	at      time.Time
	pending *pb.Notification
	size    int
	waited  time.Duration // for the client
	err     error
}

func (b *batch) add(i item, deleted bool) {
	const messageSize = 256 << 10
	if b.pending == nil {
		b.pending = b.notification(b.at)
	}
	path := (&pb.Path{Elem: i.path})
	if deleted {
		b.pending.Delete = append(b.pending.Delete, path)
	} else {
		b.pending.Update = append(b.pending.Update, &pb.Update{Path: path, Val: b.typed(i.value)})
	}
	b.size += len(i.key) + len(i.value)
	if b.size > messageSize {
		b.flush()
	}
}

func (b *batch) flush() {
	start := time.Now()
	if b.pending != nil && b.err == nil {
		b.err = b.notify(b.pending)
		b.waited += time.Since(start)
	}
	b.pending, b.size = nil, 0
}

// sample reads the datastore once for some watches, and returns how long it worked.
func (s *subscriber) sample(watches []*watch, quietly bool) (time.Duration, error) {
	if len(watches) == 0 {
		return 0, nil
	}
	var selectors []selector
	for _, w := range watches {
		selectors = append(selectors, w.selector)
	}
	b := &batch{subscriber: s, at: time.Now()}
	root, err := s.read(core.Operational, s.presentation, selectors...)
	if err != nil {
		return 0, err
	}
	for _, w := range watches {
		if b.err == nil {
			w.compare(root, b, quietly)
		}
	}
	b.flush()
	return time.Since(b.at) - b.waited, b.err
}

// compare sends what is new and, unless only changes are wanted, what is not. Then it sends what has gone.
func (w *watch) compare(root *tree.Node, b *batch, quietly bool) {
	everything := !w.onlyChanges || clock.Due(w.heartbeatDue, b.at)
	before := make(map[string][]byte, len(w.sent))
	for _, i := range w.sent {
		before[i.key] = i.value
	}
	var current []item
	w.items(root, func(i item) {
		if i.value != nil && !quietly && (everything || !bytes.Equal(before[i.key], i.value)) {
			b.add(i, false)
		}
		delete(before, i.key)
		if w.interval > 0 {
			current = append(current, i)
		}
	})
	deleted := "\x00"
	for _, i := range w.sent {
		if _, gone := before[i.key]; gone && !strings.HasPrefix(i.key, deleted) {
			b.add(i, true)
			deleted = i.key
		}
	}
	w.sent = current
	if w.heartbeat > 0 && (everything || w.heartbeatDue.IsZero()) {
		w.heartbeatDue = b.at.Add(w.heartbeat)
	}
	// Samples keep to their beat, unless they have fallen behind it.
	next := w.due.Add(w.interval)
	if w.onChange || next.Before(b.at) {
		next = b.at.Add(w.interval)
	}
	w.due = next
	if w.onlyChanges {
		w.due = clock.Earliest(next, w.heartbeatDue)
	}
}
