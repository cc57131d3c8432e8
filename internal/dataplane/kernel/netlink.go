package kernel

import (
	"cmp"
	"errors"
	"math/bits"
	"syscall"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// batchSize is the routes per system call. If all fail, their errors still fit the default socket buffer.
const batchSize = 128

// requestSequence marks a message that is sent alone. It is above the number of any write.
const requestSequence = batchSize

// netlinkKernel is the real kernel.
type netlinkKernel struct {
	*connection
	reader     *connection // of other programs' routes, so that ours can be written meanwhile
	monitor    *host.Subscription
	out        buffer
	labelLimit mpls.Label // the size of the label table, as far as we know
	objects    objects
}

func openKernel() (*netlinkKernel, error) {
	writer, err := connect()
	if err != nil {
		return nil, err
	}
	k := &netlinkKernel{connection: writer}
	k.forgetObjects()
	link.GrowBuffers(k.fd, 4<<20)
	k.reader, err = connect()
	if err != nil {
		return nil, err
	}
	k.monitor, err = host.Subscribe(unix.RTNLGRP_IPV4_ROUTE, unix.RTNLGRP_IPV6_ROUTE, unix.RTNLGRP_MPLS_ROUTE, unix.RTNLGRP_NEXTHOP)
	if err != nil {
		return nil, err
	}
	return k, k.ignoreOwnWrites()
}

// ignoreOwnWrites has the kernel drop the echo of each of our writes, so that we are not woken for it.
func (k *netlinkKernel) ignoreOwnWrites() error {
	name, err := unix.Getsockname(k.fd)
	if err != nil {
		return err
	}
	const portOffset = 12
	port := name.(*unix.SockaddrNetlink).Pid
	if native.Uint16([]byte{1, 0}) == 1 {
		port = bits.ReverseBytes32(port) // filters load big-endian
	}
	return link.AttachFilter(k.monitor.FD(), []bpf.Instruction{
		bpf.LoadAbsolute{Off: portOffset, Size: 4},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: port, SkipFalse: 1},
		bpf.RetConstant{Val: 0},
		bpf.RetConstant{Val: 1 << 20},
	})
}

// watch calls disturbed when someone else touches our routes or objects, other when a route
// of theirs comes or goes, and missed when either may have happened unheard, until close.
func (k *netlinkKernel) watch(disturbed func(), other func(slot), missed func()) {
	k.monitor.Read(func(message syscall.NetlinkMessage) {
		switch message.Header.Type {
		case unix.RTM_NEWNEXTHOP, unix.RTM_DELNEXTHOP:
			if id, _ := parseObject(message.Data); id.inOurRange() {
				disturbed()
			}
		case unix.RTM_NEWROUTE, unix.RTM_DELROUTE:
			if s, f, ok := parseRoute(message.Data); ok && ourProtocol(f.protocol) {
				disturbed()
			} else if ok {
				other(s)
			}
		}
	}, missed)
}

func (k *netlinkKernel) close() {
	k.monitor.Close()
	k.reader.disconnect()
	k.disconnect()
}

func (k *netlinkKernel) hasMPLS() bool {
	limit, err := host.PlatformLabels.Get()
	k.labelLimit = mpls.Label(limit)
	return err == nil
}

// makeRoom enlarges the label table. It is never shrunk, which would delete entries.
func (k *netlinkKernel) makeRoom(label mpls.Label) {
	const step = 1<<15 - 1
	if label < k.labelLimit || k.hasMPLS() && label < k.labelLimit {
		return
	}
	// The kernel takes no more than MaxLabel. If this fails, the write says why.
	if size := min((label|step)+1, mpls.MaxLabel); host.PlatformLabels.Set(int(size)) == nil {
		k.labelLimit = size
	}
}

// write asks for no acknowledgements. The kernel handles a batch within the
// system call, so any errors are waiting when it returns.
func (k *netlinkKernel) write(writes []write) {
	for len(writes) > 0 {
		k.out.data = k.out.data[:0]
		count := 0
		for ; count < min(len(writes), batchSize) && len(k.out.data) < 1<<16; count++ {
			w := &writes[count]
			w.object = 0
			if w.IsLabel() {
				k.makeRoom(w.Label)
			} else if w.shared && w.operation != remove {
				w.object = k.objectFor(w.nextHops)
			}
			k.out.message(w, uint32(count))
		}
		k.send(writes[:count])
		k.spellOut(writes[:count])
		writes = writes[count:]
	}
}

// spellOut writes again, with their own next hops, the routes that named an object which is gone.
func (k *netlinkKernel) spellOut(sent []write) {
	for i := range sent {
		if w := &sent[i]; w.object != 0 && errors.Is(w.err, unix.EINVAL) {
			k.forgetObjects()
			w.err = nil
			k.write(sent[i : i+1])
		}
	}
}

func (k *netlinkKernel) send(batch []write) {
	err := unix.Send(k.fd, k.out.data, 0)
	for err == nil {
		var messages []syscall.NetlinkMessage
		messages, err = k.receive(unix.MSG_DONTWAIT)
		for _, message := range messages {
			if message.Header.Type == unix.NLMSG_ERROR && int(message.Header.Seq) < len(batch) {
				batch[message.Header.Seq].err = parseError(message)
			}
		}
	}
	if errors.Is(err, unix.EAGAIN) {
		return
	}
	for i := range batch {
		batch[i].err = cmp.Or(batch[i].err, err) // the outcome is unknown; the retry will look
	}
}

// dump also deletes the objects that no route names.
func (k *netlinkKernel) dump() (map[slot]forwarding, error) {
	if err := k.readObjects(); err != nil {
		return nil, err
	}
	routes := map[slot]forwarding{}
	used := map[objectID][]rib.NextHop{}
	families := addressFamilies[:]
	if k.labelLimit > 0 {
		families = []uint8{unix.AF_INET, unix.AF_INET6, unix.AF_MPLS}
	}
	for _, protocol := range ourProtocols() {
		for _, family := range families {
			err := k.dumpFamily(family, protocol, func(s slot, f forwarding) {
				if f.protocol != protocol { // an old kernel does not filter
					return
				}
				if f.shared {
					if used[f.object] == nil {
						used[f.object] = k.objects.hops(f.object)
					}
					f.nextHops = used[f.object]
					f.unknown = used[f.object] == nil
				}
				f.copies = routes[s].copies + 1
				routes[s] = f
			})
			if err != nil {
				return nil, err
			}
		}
	}
	k.keepObjects(used)
	return routes, nil
}
