package ospf

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/ospf/packet"
)

// sign encodes a packet with the circuit's authentication (RFC 2328 D.4, RFC 7474, RFC 7166). The cryptographic
// sequence numbers come from a clock, so that they go on rising after a restart.
func (in *instance) sign(c *circuit, to netip.Addr, p *packet.Packet) []byte {
	auth := c.config.Authentication
	in.cryptoSequence = max(in.cryptoSequence+1, in.Sequence.At(in.now))
	sequence := in.cryptoSequence
	if !auth.Extended {
		// The clock is in nanoseconds. A number of 32 bits need only not fall (RFC 2328 D.3), so seconds will do.
		sequence /= uint64(time.Second)
	}
	return auth.Sign(p, c.source, to, sequence, in.now)
}

// authenticate dispatches a packet if it is intact and authentic (RFC 2328 D.5, RFC 7166 4.6).
func (in *instance) authenticate(c *circuit, p *packet.Packet, received igp.Packet) {
	haveKeys := len(c.config.Authentication.Keys) > 0
	// An authentication trailer takes the place of OSPFv3's checksum.
	usesTrailer := p.Version == packet.V3 && (haveKeys || p.HasAuthentication())

	switch {
	case !usesTrailer && !packet.ChecksumValid(received.Data, received.From, received.To):
		in.dropMalformed(c, received, "wrong checksum in a "+p.Type.String())
	case haveKeys:
		in.verifyAndDispatch(c, p, received)
	case p.HasAuthentication():
		in.reject(c, p, received, ospfdata.AuthTypeMismatch, "the neighbour requires authentication")
	default:
		in.dispatch(c, received.From, p)
	}
}

// verifyAndDispatch dispatches a packet if it is signed with one of the circuit's keys, and is no replay.
func (in *instance) verifyAndDispatch(c *circuit, p *packet.Packet, received igp.Packet) {
	auth := c.config.Authentication
	key, sequence, err := auth.Verify(p, received.Data, received.From, in.now)
	if err != nil {
		mismatch := ospfdata.AuthFailure
		if errors.Is(err, keychain.ErrType) {
			mismatch = ospfdata.AuthTypeMismatch
		}
		in.reject(c, p, received, mismatch, err.Error())
		return
	}

	// Packets of different types may pass each other, so extended sequence numbers are followed for each type.
	// Otherwise all types share the first counter.
	var counter packet.Type
	if auth.Extended {
		counter = p.Type
	}
	if n := c.neighborByID(p.Router); n != nil && p.HasCryptoSequence() {
		if last := n.cryptoSequences[counter]; isReplay(sequence, last, auth.Extended) {
			in.notifyMismatch(c, received.From, p, ospfdata.AuthFailure)
			in.drop(c, "a "+p.Type.String()+" was replayed")
			reason := fmt.Sprintf("%s sent a %s with sequence number %d after %d", received.From, p.Type, sequence, last)
			in.warn(c, "packet replayed", reason)
			return
		}
	}

	in.dispatch(c, received.From, p)

	// The packet may have been the hello that created the neighbour.
	n := c.neighborByID(p.Router)
	if n == nil || !in.isFrom(c, n, received.From) {
		return
	}
	n.key = igp.HeardKey{ID: key.ID, Known: true}
	if p.HasCryptoSequence() {
		n.cryptoSequences[counter] = sequence
	}
}

// isReplay reports whether a cryptographic sequence number may not follow the last. An extended one must rise
// with each packet, whereas one of 32 bits may repeat. A last one of zero means that none has been seen.
func isReplay(sequence, last uint64, extended bool) bool {
	return sequence < last || extended && sequence == last && last != 0
}
