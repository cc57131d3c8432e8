package gnmi

import (
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/protobuf/proto"
)

// batchSize is roughly how many bytes of paths and values go in one Notification. Each subscriber has one such
// in memory, and they are far below the 4 MiB that gRPC clients accept by default.
const batchSize = 64 << 10

// batch bundles the updates and deletions of one sample into notifications (gNMI 3.5.2.1). The caller must call
// flush after the last.
type batch struct {
	subscriber *subscriber
	timestamp  time.Time

	pending     *pb.Notification // nil if nothing waits to be sent
	pendingSize int
	timeSending time.Duration
}

func (b *batch) addUpdate(at *place, value []byte) error {
	update := b.subscriber.options.newUpdate(at.elements(), value)
	notification := b.notification()
	notification.Update = append(notification.Update, update)
	return b.countAdded(update)
}

func (b *batch) addDeletion(at *place) error {
	path := &pb.Path{Elem: at.elements()}
	notification := b.notification()
	notification.Delete = append(notification.Delete, path)
	return b.countAdded(path)
}

// notification returns the pending notification, which it starts if there is none.
func (b *batch) notification() *pb.Notification {
	if b.pending == nil {
		b.pending = b.subscriber.options.newNotification(b.timestamp)
	}
	return b.pending
}

// countAdded sends the pending notification if what has just been added fills it.
func (b *batch) countAdded(added proto.Message) error {
	b.pendingSize += proto.Size(added)
	if b.pendingSize > batchSize {
		return b.flush()
	}
	return nil
}

// flush sends the pending notification, if there is one.
func (b *batch) flush() error {
	if b.pending == nil {
		return nil
	}
	start := time.Now()
	err := b.subscriber.sendNotification(b.pending)
	b.timeSending += time.Since(start)
	b.pending = nil
	b.pendingSize = 0
	return err
}
