package isis

import (
	"errors"
	"fmt"
	"time"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// keysFor returns the link's keys for a hello, and the level's for anything else (RFC 5304 2).
func (in *Instance) keysFor(c *circuit, t packet.Type) keychain.Chain {
	if t <= packet.P2PHello {
		return c.config.Keys[c.helloSetting(t.Level())]
	}
	return in.config.Keys[t.Level()]
}

// authentic checks a PDU, and counts one that fails.
func (in *Instance) authentic(c *circuit, frame packet.Frame, pdu packet.PDU) bool {
	header, _ := pdu.Parts()
	err := packet.Authenticator{Keys: in.keysFor(c, header.Type)}.Verify(frame.PDU, in.now)
	if err == nil {
		return true
	}
	counters := &c.counters.Authentication
	if hello, ok := pdu.(*packet.Hello); ok {
		// An adjacency that exists is left to time out: this packet may be anyone's.
		in.refuse(c, frame.PDU, lsdb.Refusal[neighbor]{Neighbor: readNeighbor(frame.From, hello), Reason: err.Error(), Expires: in.now.Add(time.Duration(hello.HoldTime) * time.Second)})
	} else {
		counters = &in.levels[header.Type.Level()].counters.Authentication
		in.drop(c, fmt.Errorf("%s: %w", header.Type, err))
	}
	if errors.Is(err, keychain.ErrType) {
		counters.WrongType++
		in.notifyFault(c, frame.PDU, Fault{Kind: WrongAuthentication})
	} else {
		counters.Failed++
		in.notifyFault(c, frame.PDU, Fault{Kind: FailedAuthentication})
	}
	return false
}

// followKeys has our LSPs signed again when the key changes, before others stop accepting the old one.
func (in *Instance) followKeys(l *level) (wake time.Time) {
	var key keychain.Key
	if sending := in.config.Keys[l.number].SendKey(in.now); sending != nil {
		key = *sending
	}
	if key != l.key {
		l.key, l.refreshAt = key, in.now
	}
	return in.config.Keys[l.number].NextChange(in.now)
}
