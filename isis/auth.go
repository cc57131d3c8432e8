package isis

import (
	"errors"
	"fmt"
	"time"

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

// authenticate reports whether a received PDU is authentic (RFC 5304, RFC 5310). It counts and reports one that is not.
func (in *instance) authenticate(c *circuit, frame packet.Frame, pdu packet.PDU) bool {
	header, _ := pdu.Parts()
	err := packet.Authenticator{Keys: in.keysFor(c, header.Type)}.Verify(frame.PDU, in.now)
	if err == nil {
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
