package kernel

import (
	"cmp"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	// batchSize is the most routes in one system call. If all fail, their errors still fit the default socket buffer.
	batchSize = 128
	// batchBytes ends a batch early when its routes have many next hops.
	batchBytes   = 1 << 16
	writerBuffer = 4 << 20
	// monitorBuffer holds some 20,000 notifications, and takes memory only while they wait.
	monitorBuffer = 8 << 20
)

// netlinkKernel is one table of the real kernel. See the interface kernel for the contract of its methods.
type netlinkKernel struct {
	log     *slog.Logger
	table   dataplane.TableID
	writer  *connection
	monitor *linux.Subscription
	// Our routes and other programs' are read on connections of their own, so that neither waits for the other.
	ownReader, foreignReader reader

	// The monitor's filter is made from these. The mutex is held while either is changed.
	filterMutex sync.Mutex
	claimed     atomic.Pointer[claim]
	interest    dataplane.Interest

	out            encoder
	labelTableSize mpls.Label // as far as we know
	objects        objects
	size           *tableSize
	probedSRv6     bool
}

func openNetlink(table dataplane.TableID, numbers numberSet, log *slog.Logger) (*netlinkKernel, error) {
	k := &netlinkKernel{log: log, table: table, out: encoder{table: table}, size: openTableSize()}
	k.claimed.Store(&claim{numbers: numbers})
	k.forgetObjects()
	if err := k.open(); err != nil {
		k.close()
		return nil, err
	}
	return k, nil
}

func (k *netlinkKernel) open() (err error) {
	for _, c := range []**connection{&k.writer, &k.ownReader.connection, &k.foreignReader.connection} {
		*c, err = connect()
		if err != nil {
			return err
		}
	}
	linux.GrowBuffers(k.writer.fd, writerBuffer)

	// Links and addresses take routes with them unannounced. On one socket they are heard in order with the routes.
	k.monitor, err = linux.Subscribe(
		unix.RTNLGRP_IPV4_ROUTE, unix.RTNLGRP_IPV6_ROUTE, unix.RTNLGRP_MPLS_ROUTE, unix.RTNLGRP_NEXTHOP,
		unix.RTNLGRP_LINK, unix.RTNLGRP_IPV4_IFADDR, unix.RTNLGRP_IPV6_IFADDR)
	if err != nil {
		return err
	}
	k.monitor.GrowBuffer(monitorBuffer)
	return k.listenFor(dataplane.Interest{})
}

func (k *netlinkKernel) isMain() bool { return k.table == dataplane.MainTable }

func (k *netlinkKernel) close() {
	k.size.close()
	if k.monitor != nil {
		k.monitor.Close()
	}
	k.ownReader.close()
	k.foreignReader.close()
	k.writer.close()
}

func (k *netlinkKernel) reset() {
	k.writer.drain()
	k.forgetObjects()
}

// cleanUp removes the next-hop objects and the SID device, which only the main table has.
func (k *netlinkKernel) cleanUp() error {
	if !k.isMain() {
		return nil
	}
	err := k.removeObjects()
	removeSIDDevice()
	return err
}

func (k *netlinkKernel) watch(l linux.Listener) { k.monitor.Read(l) }

func (k *netlinkKernel) listenFor(interest dataplane.Interest) error {
	k.filterMutex.Lock()
	defer k.filterMutex.Unlock()
	k.interest = interest
	return k.refilter()
}

func (k *netlinkKernel) claim() *claim { return k.claimed.Load() }

func (k *netlinkKernel) setClaim(c claim) error {
	k.filterMutex.Lock()
	defer k.filterMutex.Unlock()
	k.claimed.Store(&c)
	return k.refilter()
}

func (k *netlinkKernel) refilter() error {
	return k.monitor.SetFilter(notificationFilter(k.writer.port, k.table, k.claim(), k.interest))
}

// hasMPLS also notes the size of the label table.
func (k *netlinkKernel) hasMPLS() bool {
	size, err := linux.PlatformLabels.Get()
	k.labelTableSize = mpls.Label(size)
	return err == nil
}

// growLabelTable makes room for a label. The table is never shrunk, because that would delete entries.
func (k *netlinkKernel) growLabelTable(label mpls.Label) {
	if label < k.labelTableSize {
		return
	}
	// Someone else may have enlarged it since we last looked.
	if present := k.hasMPLS(); present && label < k.labelTableSize {
		return
	}

	const step = 1 << 15
	size := min((label/step+1)*step, mpls.MaxLabel) // the kernel takes no more
	// If this fails, the label's write fails too, and says why.
	if err := linux.PlatformLabels.Set(int(size)); err == nil {
		linux.LogChange(k.log, linux.PlatformLabels.String(), int(k.labelTableSize), int(size))
		k.labelTableSize = size
	}
}

func (k *netlinkKernel) write(writes []write) {
	for len(writes) > 0 {
		batch := k.encodeBatch(writes)
		k.send(batch)
		k.retryMissingObjects(batch)
		writes = writes[len(batch):]
	}
}

// encodeBatch puts as many of the writes in k.out as one system call takes, and returns those. It first makes
// what they need in the kernel. Each message has its place in the batch as its sequence number.
func (k *netlinkKernel) encodeBatch(writes []write) []write {
	k.out.data = k.out.data[:0]
	for i := range writes {
		if i == batchSize || len(k.out.data) >= batchBytes {
			return writes[:i]
		}
		w := &writes[i]
		if w.IsLabel() {
			k.growLabelTable(w.Label)
		} else if w.shared && w.operation != remove {
			w.object = k.objectFor(w.purpose, w.nextHops)
		}
		k.out.putRoute(w, uint32(i))
	}
	return writes
}

// send sends k.out, and sets the errors of its writes. It asks for no acknowledgements: the kernel handles a
// batch within the system call, so any errors are waiting when that returns.
func (k *netlinkKernel) send(batch []write) {
	err := unix.Send(k.writer.fd, k.out.data, 0)
	for err == nil {
		var messages []syscall.NetlinkMessage
		messages, err = k.writer.receive(unix.MSG_DONTWAIT)
		for _, message := range messages {
			if message.Header.Type == unix.NLMSG_ERROR && int(message.Header.Seq) < len(batch) {
				batch[message.Header.Seq].err = parseError(message)
			}
		}
	}
	if errors.Is(err, unix.EAGAIN) {
		return // every answer has been read
	}

	// The outcome is unknown. All count as failed, so that the table is read again.
	for i := range batch {
		batch[i].err = cmp.Or(batch[i].err, err)
	}
}

// retryMissingObjects repeats the writes that named an object which is gone: with a new one, or else without.
func (k *netlinkKernel) retryMissingObjects(sent []write) {
	refreshed := false
	for i := range sent {
		w := &sent[i]
		for _, mayShare := range [...]bool{w.shared, false} {
			if w.object == 0 || !errors.Is(w.err, unix.EINVAL) {
				break
			}
			if !refreshed {
				k.refreshObjects()
				refreshed = true
			}
			w.object = 0
			w.shared = mayShare
			w.err = nil
			k.send(k.encodeBatch(sent[i : i+1]))
		}
	}
}

func (k *netlinkKernel) dump(withLabels bool) (routes []dumpedRoute, err error) {
	families := []uint8{unix.AF_INET, unix.AF_INET6}
	if withLabels && k.isMain() {
		families = append(families, unix.AF_MPLS)
	}
	for _, protocol := range k.claim().numbers {
		record := func(message []byte) {
			if s, f, ok := parseRoute(message, k.table); ok && f.protocol == protocol {
				routes = append(routes, dumpedRoute{slot: s, forwarding: f})
			}
		}
		if err := k.ownReader.dumpRoutes(k.table, families, protocol, record); err != nil {
			return nil, err
		}
	}
	return routes, nil
}

// resolve also deletes the next-hop objects of ours that no route names.
func (k *netlinkKernel) resolve(routes []dumpedRoute, purposeOf func(slot) purpose) error {
	if k.isMain() {
		if err := k.readObjects(); err != nil {
			return err
		}
	}
	named := map[objectID]namedObject{}
	for i := range routes {
		if f := &routes[i].forwarding; f.shared {
			f.nextHops = k.objects.use(&routes[i], purposeOf, named)
			f.unknown = f.unknown || f.nextHops == nil
		}
	}
	k.keepOnlyObjects(named)
	return nil
}

func (k *netlinkKernel) dumpAll(families []uint8, visit func(message []byte)) error {
	return k.foreignReader.dumpRoutes(k.table, families, unix.RTPROT_UNSPEC, visit)
}
