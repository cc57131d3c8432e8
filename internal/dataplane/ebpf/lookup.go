package ebpf

import (
	"context"
	"encoding/binary"
	"slices"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// LabelEntry returns what the program does now with an incoming label. It reads the program's own tables, and not what
// was meant to be put in them, so that LSP ping shows a difference between the two.
func (p *Plane) LabelEntry(ctx context.Context, label mpls.Label) (entry oam.LabelEntry) {
	p.afterChanges(ctx, func() {
		if p.forwarder != nil {
			entry = p.forwarder.labelEntry(label)
		}
	})
	return entry
}

func (f *forwarder) labelEntry(label mpls.Label) (entry oam.LabelEntry) {
	index := atomic.LoadUint32(&f.program.keys[label])
	if index == 0 || int64(index) >= int64(len(f.program.entries)) {
		return entry
	}
	target := atomic.LoadUint64(&f.program.entries[index].Target)
	setID, base := uint32(target>>32), uint32(target)
	if setID == localSetID {
		return oam.LabelEntry{Local: true}
	}
	var s bpfSet
	if err := f.program.objects.SegueSets.Lookup(setID, &s); err != nil {
		return entry
	}

	usable := f.usableMembers(&s)
	for i, member := range s.Members[:s.Size] {
		if usable>>i&1 != 0 {
			entry.NextHops = append(entry.NextHops, f.nextHopOf(&s, member, base))
		}
	}
	seed, count := f.program.state.HashSeed, uint64(len(entry.NextHops))
	entry.Choose = func(labels mpls.Stack, payload []byte) int {
		return int(uint64(flowHash(seed, labels, payload)) * count >> 32)
	}
	return entry
}

// usableMembers is usable_members of bpf/choose.h.
func (f *forwarder) usableMembers(s *bpfSet) (mask uint64) {
	var alive uint64
	for i, member := range s.Members[:s.Size] {
		alive |= uint64(atomic.LoadUint32(&f.program.state.Adjacencies[member.Adjacency].Alive)) << i
	}
	for i, repair := range s.Repairs[:s.Own] {
		if alive>>i&1 == 0 && repair&alive != 0 {
			return repair & alive
		}
	}
	return alive & (1<<s.Own - 1)
}

func (f *forwarder) nextHopOf(s *bpfSet, member bpfMember, base uint32) (hop oam.NextHop) {
	if a := f.adjacencies.byIndex[member.Adjacency]; a != nil {
		hop.Exit = inet.Exit{Index: a.link, Gateway: a.gateway}
	}
	labels := slices.Clone(s.Labels[member.First:][:member.Depth])
	for i, label := range labels {
		if i == len(labels)-1 {
			label += base
		}
		hop.Labels = append(hop.Labels, mpls.Label(label)&mpls.MaxLabel)
	}
	return hop
}

// flowHash is flow_hash of bpf/packet.h, for a packet that is IP and no fragment.
func flowHash(seed uint32, labels mpls.Stack, payload []byte) uint32 {
	const maxHashed = 16
	hash := seed
	mix := func(value uint32) {
		hash = (hash ^ value) * 0x9e3779b1
		hash ^= hash >> 15
	}
	for _, label := range labels[:min(len(labels), maxHashed)] {
		mix(uint32(label))
	}

	header := wire.NewReader(payload).Bytes(ipv6HeaderSize)
	protocol, headerSize, addresses := header[6], ipv6HeaderSize, header[8:]
	if len(payload) > 0 && payload[0]>>4 == 4 {
		header = wire.NewReader(payload).Bytes(20)
		protocol, headerSize, addresses = header[9], 4*int(header[0]&0xf), header[12:]
	}
	sources, destinations := addresses[:len(addresses)/2], addresses[len(addresses)/2:]
	for i := 0; i < len(sources); i += 4 {
		mix(binary.NativeEndian.Uint32(sources[i:]))
		mix(binary.NativeEndian.Uint32(destinations[i:]))
	}
	hasPorts := protocol == unix.IPPROTO_TCP || protocol == unix.IPPROTO_UDP || protocol == unix.IPPROTO_SCTP
	if hasPorts && len(payload) >= headerSize+4 {
		mix(binary.NativeEndian.Uint32(payload[headerSize:]))
	}
	mix(uint32(protocol))
	return hash
}
