package fib

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"strings"
	"syscall"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/host"
	"github.com/segue-routing/segue/internal/link"
	"github.com/segue-routing/segue/internal/mpls"
	"github.com/segue-routing/segue/internal/rib"
)

// batchSize is the routes per system call. If all fail, their errors still fit the default socket buffer.
const batchSize = 128

// requestSequence marks a message that is sent alone. It is above the number of any write.
const requestSequence = batchSize

// netlinkKernel is the real kernel.
type netlinkKernel struct {
	fd         int
	monitor    *host.Subscription
	out        buffer
	in         []byte
	labelLimit mpls.Label // the size of the label table, as far as we know
	objects    objects
}

func openKernel() (*netlinkKernel, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("cannot open a netlink socket: %w", err)
	}
	k := &netlinkKernel{fd: fd, in: make([]byte, 1<<16)}
	k.forgetObjects()
	link.GrowBuffers(fd, 4<<20)
	// Short errors that give their reason, and dumps filtered by the kernel. Old kernels do without.
	for _, option := range []int{unix.NETLINK_CAP_ACK, unix.NETLINK_EXT_ACK, unix.NETLINK_GET_STRICT_CHK} {
		_ = unix.SetsockoptInt(fd, unix.SOL_NETLINK, option, 1)
	}
	if err := unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK}); err != nil {
		return nil, err
	}
	if k.monitor, err = host.Subscribe(unix.RTNLGRP_IPV4_ROUTE, unix.RTNLGRP_IPV6_ROUTE, unix.RTNLGRP_MPLS_ROUTE, unix.RTNLGRP_NEXTHOP); err != nil {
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

// watch calls disturbed when someone else touches our routes or objects, and other when a route of theirs comes or goes, until close.
func (k *netlinkKernel) watch(disturbed func(), other func(slot)) {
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
	}, disturbed)
}

func (k *netlinkKernel) close() {
	k.monitor.Close()
	_ = unix.Close(k.fd)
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
			if w.object = 0; w.IsLabel() {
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

// request sends one message, and returns the kernel's objection if it has any.
func (k *netlinkKernel) request(message []byte) error {
	if err := unix.Send(k.fd, message, 0); err != nil {
		return err
	}
	for {
		answers, err := k.receive(unix.MSG_DONTWAIT)
		if errors.Is(err, unix.EAGAIN) {
			return nil
		} else if err != nil {
			return err
		}
		for _, answer := range answers {
			if answer.Header.Type == unix.NLMSG_ERROR && answer.Header.Seq == requestSequence {
				return parseError(answer)
			}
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

func (k *netlinkKernel) receive(flags int) ([]syscall.NetlinkMessage, error) {
	for {
		n, _, err := unix.Recvfrom(k.fd, k.in, flags)
		if err == nil {
			return syscall.ParseNetlinkMessage(k.in[:n])
		} else if !errors.Is(err, unix.EINTR) {
			return nil, err
		}
	}
}

func parseError(message syscall.NetlinkMessage) error {
	errno := syscall.Errno(-int32(native.Uint32(message.Data)))
	if errno == 0 {
		return nil
	}
	const both = unix.NLM_F_CAPPED | unix.NLM_F_ACK_TLVS
	if message.Header.Type == unix.NLMSG_ERROR && message.Header.Flags&both == both {
		for kind, value := range records(message.Data[unix.SizeofNlMsgerr:]) {
			if kind == unix.NLMSGERR_ATTR_MSG {
				return fmt.Errorf("%w: %s", errno, strings.TrimRight(string(value), "\x00"))
			}
		}
	}
	return errno
}

// dump also deletes the objects that no route names.
func (k *netlinkKernel) dump() (map[slot]forwarding, error) {
	if err := k.readObjects(); err != nil {
		return nil, err
	}
	routes, used := map[slot]forwarding{}, map[objectID][]rib.NextHop{}
	families := addressFamilies[:]
	if k.labelLimit > 0 {
		families = []uint8{unix.AF_INET, unix.AF_INET6, unix.AF_MPLS}
	}
	for _, protocol := range ourProtocols {
		for _, family := range families {
			err := k.dumpFamily(family, protocol, func(s slot, f forwarding) {
				if f.protocol != protocol { // an old kernel does not filter
					return
				}
				if f.shared {
					if used[f.object] == nil {
						used[f.object] = k.objects.hops(f.object)
					}
					f.nextHops, f.unknown = used[f.object], used[f.object] == nil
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

// errInterrupted is for a dump that may have missed routes (NLM_F_DUMP_INTR).
var errInterrupted = errors.New("they changed while they were being read")

func (k *netlinkKernel) dumpFamily(family, protocol uint8, found func(slot, forwarding)) error {
	request := nl.NewNetlinkRequest(unix.RTM_GETROUTE, unix.NLM_F_DUMP)
	request.Seq = requestSequence
	request.AddData(&nl.RtMsg{RtMsg: unix.RtMsg{Family: family, Protocol: protocol}})
	return k.list(request.Serialize(), func(message syscall.NetlinkMessage) {
		// Asked for a family that it lacks, as with ipv6.disable=1, the kernel answers with all the others.
		if s, f, ok := parseRoute(message.Data); ok && message.Data[0] == family {
			found(s, f)
		}
	})
}

// list sends a request for a dump, and delivers each part of the answer.
func (k *netlinkKernel) list(request []byte, deliver func(syscall.NetlinkMessage)) error {
	if err := unix.Send(k.fd, request, 0); err != nil {
		return err
	}
	var interrupted error
	for {
		messages, err := k.receive(0)
		if err != nil {
			return err
		}
		for _, message := range messages {
			if message.Header.Seq != requestSequence { // left from a write whose errors overran the socket
				continue
			}
			if message.Header.Flags&unix.NLM_F_DUMP_INTR != 0 {
				interrupted = errInterrupted
			}
			if message.Header.Type == unix.NLMSG_DONE || message.Header.Type == unix.NLMSG_ERROR {
				return cmp.Or(parseError(message), interrupted)
			}
			deliver(message)
		}
	}
}
