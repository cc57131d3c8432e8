package kernel

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
)

// These are offsets in a route's notification: a struct nlmsghdr, a struct rtmsg, and the attributes.
const (
	typeAt       = 4
	portAt       = 12
	familyAt     = unix.SizeofNlMsghdr
	lengthAt     = familyAt + 1
	tableAt      = familyAt + 4
	protocolAt   = familyAt + 5
	attributesAt = familyAt + unix.SizeofRtMsg
)

// maxFilteredPrefixes keeps a filter within the memory that the kernel allows one (net.core.optmem_max).
const maxFilteredPrefixes = 100

var (
	keepMessage = bpf.RetConstant{Val: 1 << 20}
	dropMessage = bpf.RetConstant{Val: 0}
)

// notificationFilter returns the classic BPF program by which the kernel chooses the notifications to send us. It
// drops those that our writer has caused, those of other tables, and those of other programs' routes that are
// neither of interest nor at one of our metrics. It may keep more than is needed.
func notificationFilter(writerPort uint32, table dataplane.TableID, claim *claim, interest dataplane.Interest) []bpf.Instruction {
	tableInHeader := uint32(table)
	if table > 0xff {
		tableInHeader = unix.RT_TABLE_COMPAT
	}
	program := slices.Concat(
		load(portAt, 4), ifEqual(hostWord(writerPort), dropMessage),
		load(typeAt, 2),
		[]bpf.Instruction{bpf.JumpIf{Cond: bpf.JumpEqual, Val: hostHalfWord(unix.RTM_NEWROUTE), SkipTrue: 2}},
		unlessEqual(hostHalfWord(unix.RTM_DELROUTE), keepMessage),
		load(tableAt, 1), unlessEqual(tableInHeader, dropMessage),
		load(familyAt, 1), ifEqual(unix.AF_MPLS, keepMessage),
	)
	if claim.anyMetric || interest.Others != nil || len(interest.Prefixes) > maxFilteredPrefixes {
		return append(program, keepMessage)
	}

	program = append(program, load(protocolAt, 1)...)
	for _, protocol := range claim.numbers {
		program = append(program, ifEqual(uint32(protocol), keepMessage)...)
	}
	program = slices.Concat(program,
		loadAttribute(unix.RTA_PRIORITY),
		ifEqual(hostWord(primaryMetric), keepMessage), ifEqual(hostWord(standbyMetric), keepMessage))

	// A prefix is known by its length and its first word. A default route has no RTA_DST, and so that is zero.
	program = append(program, loadAttribute(unix.RTA_DST)...)
	program = append(program, bpf.TAX{})
	for _, prefix := range interest.Prefixes {
		program = append(program, bpf.TXA{})
		sameLength := slices.Concat(load(lengthAt, 1), ifEqual(uint32(prefix.Bits()), keepMessage))
		program = append(program, ifEqual(firstWord(prefix), sameLength...)...)
	}
	return append(program, dropMessage)
}

func load(offset uint32, size int) []bpf.Instruction {
	return []bpf.Instruction{bpf.LoadAbsolute{Off: offset, Size: size}}
}

// loadAttribute loads the first word of an attribute's value, or zero if the route has no such attribute.
func loadAttribute(kind uint32) []bpf.Instruction {
	find := []bpf.Instruction{
		bpf.LoadConstant{Dst: bpf.RegA, Val: attributesAt},
		bpf.LoadConstant{Dst: bpf.RegX, Val: kind},
		bpf.LoadExtension{Num: bpf.ExtNetlinkAttr},
	}
	return append(find, unlessEqual(0, bpf.TAX{}, bpf.LoadIndirect{Off: unix.SizeofRtAttr, Size: 4})...)
}

// ifEqual runs some instructions only if the value that was loaded is this one.
func ifEqual(value uint32, then ...bpf.Instruction) []bpf.Instruction {
	return append([]bpf.Instruction{bpf.JumpIf{Cond: bpf.JumpEqual, Val: value, SkipFalse: uint8(len(then))}}, then...)
}

// unlessEqual runs them only if it is another.
func unlessEqual(value uint32, then ...bpf.Instruction) []bpf.Instruction {
	return append([]bpf.Instruction{bpf.JumpIf{Cond: bpf.JumpEqual, Val: value, SkipTrue: uint8(len(then))}}, then...)
}

// hostWord returns a number in the host's byte order, which is netlink's, as a filter loads it, which is big-endian.
func hostWord(value uint32) uint32 { return binary.BigEndian.Uint32(native.AppendUint32(nil, value)) }

func hostHalfWord(value uint16) uint32 {
	return uint32(binary.BigEndian.Uint16(native.AppendUint16(nil, value)))
}

func firstWord(prefix netip.Prefix) uint32 { return binary.BigEndian.Uint32(prefix.Addr().AsSlice()) }
