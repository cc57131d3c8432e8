package isis

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// defaultMaxAreas is what a zero in a PDU's Maximum Area Addresses field stands for.
const defaultMaxAreas = 3

// Receive handles an Ethernet frame or a GRE payload, which may hold anything. The instance keeps no reference to it.
func (in *instance) Receive(now time.Time, received igp.Packet) {
	in.now = now
	c := in.openCircuits[received.Interface]
	if c == nil {
		return
	}
	frame, isForUs := c.unwrap(received)
	if !isForUs {
		return
	}

	c.unkept = true
	pdu, err := packet.Decode(frame.PDU)
	if err != nil {
		in.dropUndecodable(c, frame.PDU, err)
		return
	}
	header, _ := pdu.Parts()
	c.countPDU(header.Type, isisdata.InOut{In: 1})

	switch pdu := pdu.(type) {
	case *packet.Hello:
		if in.admitHello(c, frame, pdu) {
			in.receiveHello(c, frame, pdu)
		}
	case *packet.LSP:
		if from := in.admitUpdate(c, frame, pdu); from != nil {
			in.receiveLSP(c, from, pdu)
		}
	case *packet.SNP:
		if from := in.admitUpdate(c, frame, pdu); from != nil {
			in.receiveSNP(c, from, pdu)
		}
	}
}

// admitHello reports whether a hello is valid and authentic.
func (in *instance) admitHello(c *circuit, frame packet.Frame, hello *packet.Hello) bool {
	if hello.Levels == 0 { // ISO 10589 9.5
		in.drop(c, fmt.Errorf("%s: the circuit type is zero", hello.Type))
		return false
	}
	if !in.authenticate(c, frame, hello) {
		return false
	}

	// A mismatch is only counted here. receiveHello refuses the sender for it, so that the operator can see who it is.
	in.checkMaxAreas(c, frame.PDU, hello.Header)
	return true
}

// admitUpdate applies the acceptance tests for an LSP or SNP (ISO 10589 7.3.15.1 (a), 7.3.15.2 (a)).
// It returns the adjacency that the PDU came over, or nil if the PDU is to be discarded.
func (in *instance) admitUpdate(c *circuit, frame packet.Frame, pdu packet.PDU) *adjacency {
	header, _ := pdu.Parts()
	from := c.findAdjacency(frame.From, header.Type.Level())
	if from == nil || from.MAC != frame.From || !from.upAt(header.Type.Level()) {
		return nil
	}
	if !in.authenticate(c, frame, pdu) {
		return nil
	}
	if !in.checkMaxAreas(c, frame.PDU, header) {
		in.drop(c, fmt.Errorf("%s: maximum-area-addresses mismatch", header.Type))
		return nil
	}
	return from
}

// drop counts a PDU that is discarded, and keeps the reason for the operator.
func (in *instance) drop(c *circuit, err error) {
	c.counters.Dropped++
	c.counters.LastDrop = err.Error()
	c.counters.LastDropAt = in.now
	in.Log.Debug("packet dropped", "interface", c.config.Name, "reason", err)
}

// dropUndecodable is drop for a PDU that cannot be decoded. Some causes have a counter or a notification of their own.
func (in *instance) dropUndecodable(c *circuit, pdu []byte, err error) {
	in.drop(c, err)
	switch {
	case errors.Is(err, packet.ErrVersion):
		_, version, _ := packet.Peek(pdu)
		in.notifyFault(c, pdu, isisdata.Fault{Kind: isisdata.VersionSkew, Field: version})
	case errors.Is(err, packet.ErrIDLength):
		pduType, _, idLength := packet.Peek(pdu)
		c.counters.IDLengthMismatches++
		for _, number := range bothLevels {
			if c.countsAt(pduType, number) {
				in.levels[number].counters.IDLengthMismatches++
			}
		}
		in.notifyFault(c, pdu, isisdata.Fault{Kind: isisdata.IDLengthMismatch, Field: idLength})
	case errors.Is(err, packet.ErrUnknownType):
		c.counters.Unknown++
	}
}

// maxAreasOf returns the maximumAreaAddresses of a PDU's sender.
func maxAreasOf(header packet.Header) uint8 { return cmp.Or(header.MaxAreas, defaultMaxAreas) }

// checkMaxAreas reports whether a PDU's maximumAreaAddresses is ours. It counts and reports one that is not.
func (in *instance) checkMaxAreas(c *circuit, pdu []byte, header packet.Header) bool {
	theirs := maxAreasOf(header)
	if theirs == in.config.MaxAreas {
		return true
	}
	c.counters.MaxAreasMismatches++
	in.notifyFault(c, pdu, isisdata.Fault{Kind: isisdata.MaxAreasMismatch, Field: theirs})
	return false
}

// reportLSPFaults tells the operator what is amiss in a new LSP. The LSP is used and flooded all the same (RFC 8918 4).
func (in *instance) reportLSPFaults(c *circuit, from *adjacency, l *level, lsp *packet.LSP) {
	// RFC 7987 3.2: only an adjacency that has just come up should bring LSPs that are this old.
	nearlyExpired := !lsp.Purged() && seconds(lsp.Lifetime) < zeroAgeLifetime
	if nearlyExpired && in.now.Sub(from.since) >= zeroAgeLifetime {
		in.Log.Warn("a new LSP has almost no lifetime left: that field may be corrupt",
			"lsp", lsp.ID, "lifetime", lsp.Lifetime, "interface", c.config.Name)
	}

	if err := lsp.TLVs.Err(); err != nil {
		l.counters.LSPErrors++
		in.Log.Debug("LSP has a malformed TLV", "lsp", lsp.ID, "problem", err)
		offset, _ := lsp.Raw.MalformedOffset()
		in.notifyFault(c, lsp.Raw, isisdata.Fault{Kind: isisdata.LSPError, LSP: lsp.ID, Offset: offset})
	}

	// A router lists the protocols that it supports in its LSP number zero.
	listsProtocols := !lsp.Purged() && lsp.ID == routerNode(lsp.ID.Node().System).LSP(0)
	if listsProtocols && in.config.Families.And(readFamilies(lsp.TLVs)) == (inet.FamilySet{}) {
		theirs := slices.Clone(packet.Joined[packet.Protocols](lsp.TLVs))
		in.notifyFault(c, lsp.Raw, isisdata.Fault{Kind: isisdata.ProtocolsMismatch, Protocols: theirs})
	}
}

// seconds converts a lifetime or a hold time from a PDU.
func seconds(field uint16) time.Duration { return time.Duration(field) * time.Second }
