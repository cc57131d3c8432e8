package ospf

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/ospf/packet"
)

// sign takes its sequence numbers from a clock, so that they go on rising after a restart.
func (in *Instance) sign(c *circuit, to netip.Addr, p *packet.Packet) []byte {
	auth := c.config.Authentication
	in.signed = max(in.signed+1, in.Sequence.At(in.now))
	sequence := in.signed
	if !auth.Extended {
		sequence /= 1e9 // these need only not fall (D.3)
	}
	return auth.Sign(p, c.source, to, sequence, in.now)
}

// receiveChecked passes on a packet that is intact and authentic (8.2, D.5, RFC 7166 4.6).
func (in *Instance) receiveChecked(c *circuit, p *packet.Packet, received igp.Packet) {
	auth := c.config.Authentication
	// A trailer takes the place of OSPFv3's checksum.
	if trailer := p.Version == packet.V3 && (len(auth.Keys) > 0 || p.HasAuthentication()); !trailer && !packet.ChecksumValid(received.Data, received.From, received.To) {
		in.dropBad(c, received, "wrong checksum in a "+p.Type.String())
		return
	}
	if len(auth.Keys) == 0 {
		if p.HasAuthentication() {
			in.reject(c, p, received, authTypeMismatch, "the neighbour requires authentication")
		} else {
			in.dispatch(c, received.From, p)
		}
		return
	}
	// Extended numbers rise with each packet of a type, and packets of different types may pass each other.
	var counter packet.Type
	if auth.Extended {
		counter = p.Type
	}
	sequence, err := auth.Verify(p, received.Data, received.From, in.now)
	switch n := c.find(p.Router); {
	case errors.Is(err, keychain.ErrType):
		in.reject(c, p, received, authTypeMismatch, err.Error())
	case err != nil:
		in.reject(c, p, received, authFailure, err.Error())
	case n != nil && p.HasCryptoSequence() && (sequence < n.sequences[counter] || sequence == n.sequences[counter] && sequence != 0 && auth.Extended):
		in.notifyMismatch(c, received.From, p, authFailure)
		in.drop(c, "a "+p.Type.String()+" was replayed")
		in.warn(c, "packet replayed", fmt.Sprintf("%s sent a %s with sequence number %d after %d", received.From, p.Type, sequence, n.sequences[counter]))
	default:
		in.dispatch(c, received.From, p)
		n = c.find(p.Router)
		if n != nil && p.HasCryptoSequence() && in.isFrom(c, n, received.From) {
			n.sequences[counter] = sequence
		}
	}
}

// reject leaves an adjacency that exists to time out: this packet may be anyone's.
func (in *Instance) reject(c *circuit, p *packet.Packet, received igp.Packet, mismatch Mismatch, reason string) {
	in.notifyMismatch(c, received.From, p, mismatch)
	in.drop(c, reason)
	if p.Hello != nil {
		in.refuse(c, received.From, p, reason)
	}
}
