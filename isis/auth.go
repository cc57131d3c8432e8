package isis

import (
	"errors"
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// keysFor returns the keys for a type of PDU: the link's for a hello, and the level's for anything else (RFC 5304 2).
func (in *instance) keysFor(c *circuit, t packet.Type) keychain.Chain {
	switch t {
	case packet.L1LANHello, packet.L2LANHello, packet.P2PHello:
		return c.config.Keys[c.helloSettingsLevel(t.Level())]
	}
	return in.config.Keys[t.Level()]
}

// sendOnly reports whether a type of PDU is accepted even if it is not authentic. That is the transition mode of
// RFC 5304 2 and RFC 5310 3.5.
func (in *instance) sendOnly(c *circuit, t packet.Type) bool {
	switch t {
	case packet.L1LANHello, packet.L2LANHello, packet.P2PHello:
		return c.config.SendOnly
	}
	return in.config.SendOnly
}

// verify says why a PDU is not authentic, or returns the key that it is signed with. That is nil if it needs none.
func (in *instance) verify(c *circuit, frame packet.Frame, pdu packet.PDU) (*keychain.Key, error) {
	header, tlvs := pdu.Parts()
	keys := in.keysFor(c, header.Type)
	if _, isSNP := pdu.(*packet.SNP); isSNP && in.config.TrustSNPs {
		return nil, nil
	}

	// A digest does not cover the lifetime, so anyone could turn a signed purge into a signed LSP (RFC 6233 3).
	if lsp, isLSP := pdu.(*packet.LSP); isLSP && len(keys) > 0 && !lsp.Purged() && hasOriginator(tlvs) {
		return nil, fmt.Errorf("%w: it names who purged it, and is no purge", keychain.ErrFailed)
	}
	return packet.Authenticator{Keys: keys}.Verify(frame.PDU, in.now)
}

// authenticate reports whether a received PDU may be used (RFC 5304, RFC 5310). It counts and reports one that may not.
func (in *instance) authenticate(c *circuit, frame packet.Frame, pdu packet.PDU) bool {
	header, _ := pdu.Parts()
	key, err := in.verify(c, frame, pdu)
	if a := c.findAdjacency(frame.From, header.Type.Level()); a != nil && a.MAC == frame.From {
		in.noteAuthentication(c, a, pdu, err)
		a.noteHelloKey(pdu, key)
	}
	if err == nil || in.sendOnly(c, header.Type) {
		return true
	}

	var counters *isisdata.AuthenticationCounters
	if hello, isHello := pdu.(*packet.Hello); isHello {
		// An adjacency with the sender is left to time out, because anyone could have sent this packet.
		counters = &c.counters.Authentication
		in.refuseHello(c, frame, hello, err.Error())
	} else {
		counters = &in.levels[header.Type.Level()].counters.Authentication
		in.drop(c, fmt.Errorf("%s: %w", header.Type, err))
	}

	if errors.Is(err, keychain.ErrType) {
		counters.WrongType++
		in.notifyFault(c, frame.PDU, isisdata.Fault{Kind: isisdata.WrongAuthentication})
	} else {
		counters.Failed++
		in.notifyFault(c, frame.PDU, isisdata.Fault{Kind: isisdata.FailedAuthentication})
	}
	return false
}

// noteHelloKey records the key of a neighbour's PDU, if that is a hello. The key is nil for one that has none of ours.
func (a *adjacency) noteHelloKey(pdu packet.PDU, key *keychain.Key) {
	if _, isHello := pdu.(*packet.Hello); !isHello {
		return
	}
	a.helloKey = igp.HeardKey{}
	if key != nil {
		a.helloKey = igp.HeardKey{ID: key.ID, Known: true}
	}
}

// pollSendKey has our LSPs signed again as soon as the key changes, before others stop accepting the old one.
// It returns when the key chain next changes.
func (in *instance) pollSendKey(l *level) (wake time.Time) {
	keys := in.config.Keys[l.number]
	var key keychain.Key
	if sendKey := keys.SendKey(in.now); sendKey != nil {
		key = *sendKey
	}
	if key != l.signedWith {
		l.signedWith = key
		l.refreshAt = in.now
	}
	return keys.NextChange(in.now)
}
