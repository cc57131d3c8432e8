package isis

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// Receive handles a frame. The instance keeps no reference to it.
func (in *Instance) Receive(now time.Time, received igp.Packet) {
	frame, isISIS := packet.DecodeFrame(received.Data)
	if !isISIS {
		return
	}
	index := received.Interface
	in.now = now
	c := in.byIndex[index]
	if c == nil || !c.accepts(frame) {
		return
	}
	pdu, err := packet.Decode(frame.PDU)
	if err != nil {
		in.undecodable(c, frame.PDU, err)
		return
	}
	header, _ := pdu.Parts()
	count(&c.counters, header.Type, in.config.Levels).In++
	if hello, ok := pdu.(*packet.Hello); ok {
		if hello.Levels == 0 {
			in.drop(c, fmt.Errorf("%s: the circuit type is zero", header.Type)) // ISO 10589 9.5
		} else if in.authentic(c, frame, pdu) {
			in.sameMaxAreas(c, frame.PDU, header) // if not, the hello is refused with that reason
			in.receiveHello(c, frame, hello)
		}
		return
	}
	// ISO 10589 7.3.15.1 (a), 7.3.15.2 (a)
	from := c.find(frame.From, header.Type.Level())
	if from == nil || from.MAC != frame.From || !from.upAt(header.Type.Level()) || !in.authentic(c, frame, pdu) {
		return
	}
	if !in.sameMaxAreas(c, frame.PDU, header) {
		in.drop(c, fmt.Errorf("%s: maximum-area-addresses mismatch", header.Type))
		return
	}
	switch pdu := pdu.(type) {
	case *packet.LSP:
		in.receiveLSP(c, from, pdu)
	case *packet.SNP:
		in.receiveSNP(c, from, pdu)
	}
}

func (in *Instance) drop(c *circuit, err error) {
	c.counters.Dropped++
	c.counters.LastDrop = err.Error()
	in.Log.Debug("packet dropped", "interface", c.config.Name, "reason", err)
}

func (in *Instance) undecodable(c *circuit, pdu []byte, err error) {
	in.drop(c, err)
	switch {
	case errors.Is(err, packet.ErrVersion):
		_, version, _ := packet.Peek(pdu)
		in.notifyFault(c, pdu, Fault{Kind: VersionSkew, Field: version})
	case errors.Is(err, packet.ErrIDLength):
		t, _, length := packet.Peek(pdu)
		c.counters.IDLengthMismatches++
		in.levels[countedAt(t, in.config.Levels)].counters.IDLengthMismatches++
		in.notifyFault(c, pdu, Fault{Kind: IDLengthMismatch, Field: length})
	case errors.Is(err, packet.ErrUnknownType):
		c.counters.Unknown++
	}
}

func maxAreasOf(header packet.Header) uint8 {
	if header.MaxAreas == 0 {
		return defaultMaxAreas
	}
	return header.MaxAreas
}

// sameMaxAreas checks a PDU, and counts one that fails.
func (in *Instance) sameMaxAreas(c *circuit, pdu []byte, header packet.Header) bool {
	theirs := maxAreasOf(header)
	if theirs != in.config.MaxAreas {
		c.counters.MaxAreasMismatches++
		in.notifyFault(c, pdu, Fault{Kind: MaxAreasMismatch, Field: theirs})
	}
	return theirs == in.config.MaxAreas
}

// inspect tells of what is amiss in a new LSP. It is used and flooded all the same (RFC 8918 4).
func (in *Instance) inspect(c *circuit, from *adjacency, l *level, lsp *packet.LSP) {
	if !lsp.Purged() && time.Duration(lsp.Lifetime)*time.Second < zeroAgeLifetime && in.now.Sub(from.Since) >= zeroAgeLifetime { // RFC 7987 3.2
		in.Log.Warn("a new LSP has almost no lifetime left: that field may be corrupt", "lsp", lsp.ID, "lifetime", lsp.Lifetime, "interface", c.config.Name)
	}
	if err := lsp.TLVs.Err(); err != nil {
		l.counters.LSPErrors++
		in.Log.Debug("LSP has a malformed TLV", "lsp", lsp.ID, "problem", err)
		offset, _ := lsp.Raw.MalformedOffset()
		in.notifyFault(c, lsp.Raw, Fault{Kind: LSPError, LSP: lsp.ID, Offset: offset})
	}
	if lsp.Purged() || lsp.ID != (packet.NodeID{System: lsp.ID.Node().System}).LSP(0) {
		return
	}
	theirs := packet.Joined[packet.Protocols](lsp.TLVs)
	if !slices.ContainsFunc(isisdata.ProtocolsTLV(in.config.Families), func(ours packet.NLPID) bool { return slices.Contains(theirs, ours) }) {
		in.notifyFault(c, lsp.Raw, Fault{Kind: ProtocolsMismatch, Protocols: slices.Clone(theirs)})
	}
}
