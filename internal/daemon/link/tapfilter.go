package link

import (
	"encoding/binary"
	"math"
	"net/netip"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
)

// Interest is the packets that a Tap is to copy. It may copy a few others.
type Interest struct {
	// Interfaces has the indexes of those that it listens on.
	Interfaces []int
	// Requests is MPLS echo requests, with labels or without. Expiries is any packet whose top label expires.
	Requests, Expiries bool
	// Locators is for the pings and traceroutes to addresses in them.
	Locators []netip.Prefix
}

const (
	// maxListed is the most interfaces or locators that the filter tells apart. With more it lets all through.
	maxListed = 400
	// deepestRequest is the most labels under which it looks for a request. A packet pays only for those that it has.
	deepestRequest = 20
)

// program is a classic BPF program under construction. It is built from its end, so each jump's target is known.
type program struct{ reversed []bpf.Instruction }

// place is an instruction of a program, counted from its end.
type place int

// add puts instructions before all the others, and returns the place of the first.
func (p *program) add(instructions ...bpf.Instruction) place {
	for i := range instructions {
		p.reversed = append(p.reversed, instructions[len(instructions)-1-i])
	}
	return p.start()
}

func (p *program) start() place { return place(len(p.reversed)) }

func (p *program) jump(to place) place { return p.add(bpf.Jump{Skip: uint32(p.start() - to)}) }

// branch adds a test of the accumulator, and before it the instructions that load that.
func (p *program) branch(test bpf.JumpTest, value uint32, then, otherwise place, loads ...bpf.Instruction) place {
	// A test reaches only so far, and needs a stepping stone for more.
	if p.start()-then >= math.MaxUint8 {
		then = p.jump(then)
	}
	if p.start()-otherwise >= math.MaxUint8 {
		otherwise = p.jump(otherwise)
	}
	p.add(bpf.JumpIf{Cond: test, Val: value, SkipTrue: uint8(p.start() - then), SkipFalse: uint8(p.start() - otherwise)})
	return p.add(loads...)
}

// at loads some bytes of the IP packet, whose offset is in the register X.
func at(offset uint32, size int) bpf.Instruction { return bpf.LoadIndirect{Off: offset, Size: size} }

// filter returns the program that the kernel runs on each packet that arrives. The packet starts after its link-layer
// header. One that is of no interest takes about ten instructions, and is neither copied nor queued.
func (i Interest) filter() []bpf.Instruction {
	const bottomOfStack, ttlAboveOne = 0x100, 0xfe
	var p program
	reject := p.add(bpf.RetConstant{})
	accept := p.add(bpf.RetConstant{Val: tapBuffer})

	// The tests that few packets come to are last. A frame of a VLAN is seen again on that VLAN's own interface.
	wanted := accept
	if len(i.Interfaces) <= maxListed {
		wanted = reject
		for _, index := range i.Interfaces {
			wanted = p.branch(bpf.JumpEqual, uint32(index), p.add(bpf.RetConstant{Val: tapBuffer}), wanted)
		}
		wanted = p.add(bpf.LoadExtension{Num: bpf.ExtInterfaceIndex})
	}
	wanted = p.branch(bpf.JumpEqual, 0, wanted, reject, bpf.LoadExtension{Num: bpf.ExtVLANTagPresent})
	wanted = p.branch(bpf.JumpEqual, unix.PACKET_HOST, wanted, reject, bpf.LoadExtension{Num: bpf.ExtType})

	ipv6 := i.filterProbesToSIDs(&p, wanted, reject)
	ipv4, labelled := reject, reject
	if i.Requests {
		var underLabels place
		ipv4, ipv6, underLabels = filterRequests(&p, wanted, reject, ipv6)
		for depth := uint32(deepestRequest); depth > 0; depth-- {
			labelled = p.branch(bpf.JumpBitsSet, bottomOfStack, underLabels, labelled,
				bpf.LoadConstant{Dst: bpf.RegX, Val: depth * packet.EntrySize},
				bpf.LoadAbsolute{Off: (depth - 1) * packet.EntrySize, Size: packet.EntrySize})
		}
	}
	if i.Expiries {
		labelled = p.branch(bpf.JumpBitsSet, ttlAboveOne, labelled, wanted, bpf.LoadAbsolute{Size: packet.EntrySize})
	}

	next := p.branch(bpf.JumpEqual, unix.ETH_P_IPV6, ipv6, reject)
	next = p.branch(bpf.JumpEqual, unix.ETH_P_IP, ipv4, next)
	p.branch(bpf.JumpEqual, unix.ETH_P_MPLS_UC, labelled, next,
		bpf.LoadConstant{Dst: bpf.RegX}, bpf.LoadExtension{Num: bpf.ExtProto})

	var forwards program
	forwards.add(p.reversed...)
	return forwards.reversed
}

// filterRequests adds the tests for a destination in 127/8, and returns where they start for each kind of packet. IPv6
// without labels goes on to otherIPv6.
func filterRequests(p *program, wanted, reject, otherIPv6 place) (ipv4, ipv6, underLabels place) {
	const loopback, mapped = 127, 0xffff
	isMappedLoopback := func(otherwise place) place {
		next := p.branch(bpf.JumpEqual, 0, wanted, otherwise, at(24, 4))
		next = p.branch(bpf.JumpEqual, loopback, next, otherwise, at(36, 1))
		return p.branch(bpf.JumpEqual, mapped, next, otherwise, at(32, 4))
	}
	ipv6 = isMappedLoopback(otherIPv6)
	labelledIPv6 := isMappedLoopback(reject)
	ipv4 = p.branch(bpf.JumpEqual, loopback, wanted, reject, at(16, 1))

	underLabels = p.branch(bpf.JumpEqual, 6, labelledIPv6, reject)
	underLabels = p.branch(bpf.JumpEqual, 4, ipv4, underLabels, at(0, 1), bpf.ALUOpConstant{Op: bpf.ALUOpShiftRight, Val: 4})
	return ipv4, ipv6, underLabels
}

// filterProbesToSIDs adds the tests of an IPv6 packet without labels, and returns where they start. Traffic through a SID
// has another packet inside, or segments left, and so is passed over.
func (i Interest) filterProbesToSIDs(p *program, wanted, reject place) place {
	const headerSize, destinationOffset, echoRequest = 40, 24, 128
	if len(i.Locators) == 0 {
		return reject
	}
	inLocator := wanted
	if len(i.Locators) <= maxListed/4 {
		inLocator = reject
		for _, locator := range i.Locators {
			matches, address := wanted, locator.Addr().AsSlice()
			for bit := 0; bit < locator.Bits(); bit += 32 {
				mask := uint32(math.MaxUint32) << max(0, bit+32-locator.Bits())
				matches = p.branch(bpf.JumpEqual, binary.BigEndian.Uint32(address[bit/8:]), matches, inLocator,
					bpf.LoadAbsolute{Off: uint32(destinationOffset + bit/8), Size: 4}, bpf.ALUOpConstant{Op: bpf.ALUOpAnd, Val: mask})
			}
			inLocator = matches
		}
	}

	// From here on X has the length of any routing header.
	udp := p.branch(bpf.JumpGreaterThan, oam.LastTraceroutePort, reject, inLocator)
	udp = p.branch(bpf.JumpGreaterOrEqual, oam.FirstTraceroutePort, udp, reject, at(headerSize+2, 2))
	icmp := p.branch(bpf.JumpEqual, echoRequest, inLocator, reject, at(headerSize, 1))
	upperLayer := p.branch(bpf.JumpEqual, unix.IPPROTO_UDP, udp, reject)
	upperLayer = p.branch(bpf.JumpEqual, unix.IPPROTO_ICMPV6, icmp, upperLayer)

	routing := p.add(
		bpf.LoadAbsolute{Off: headerSize + 1, Size: 1},
		bpf.ALUOpConstant{Op: bpf.ALUOpAdd, Val: 1},
		bpf.ALUOpConstant{Op: bpf.ALUOpShiftLeft, Val: 3},
		bpf.TAX{},
		bpf.LoadAbsolute{Off: headerSize, Size: 1},
	)
	routing = p.branch(bpf.JumpEqual, 0, routing, reject, bpf.LoadAbsolute{Off: headerSize + 3, Size: 1})
	return p.branch(bpf.JumpEqual, unix.IPPROTO_ROUTING, routing, upperLayer, bpf.LoadAbsolute{Off: 6, Size: 1})
}
