package bfd

import (
	"bytes"
	"crypto/subtle"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// AuthFailure is a kind of reason why a packet is not authentic.
type AuthFailure uint8

// The kinds.
const (
	WrongType AuthFailure = iota
	WrongKeyID
	WrongSecret
	Replay
	authFailureKinds
)

var authFailureNames = [authFailureKinds]string{"wrong-type", "wrong-key-id", "wrong-secret", "replay"}

// String returns the name that the state and the metrics use.
func (f AuthFailure) String() string { return authFailureNames[f] }

// AuthStatus is what can be seen of a session's authentication.
type AuthStatus struct {
	Type        AuthType // of the last packet that we sent
	KeyID       uint8    // likewise
	RemoteType  AuthType // of the last packet that we accepted
	RemoteKeyID uint8    // likewise
	// Failures counts the packets that were discarded, by AuthFailure. They count as invalid too.
	Failures [authFailureKinds]uint64
	// Reason says why the last of them was. It is empty once that is past, and never holds a secret.
	Reason string
}

// failureMemory is how long a failure is still shown while other packets are accepted. It is also how long one kind
// of failure must have stopped before it is logged again.
const failureMemory = time.Minute

// authState is a session's variables for authentication (RFC 5880 6.8.1).
type authState struct {
	xmitAuthSeq  uint32 // unlike the RFC's variable, the last that was sent
	lastContents []byte // the last packet that was sent, before it was signed

	rcvAuthSeq        uint32
	authSeqKnownUntil time.Time // bfd.AuthSeqKnown is 1 before this time

	lastFailure [authFailureKinds]time.Time
}

// signed returns an encoded packet as it is to be sent.
func (s *session) signed(now time.Time, packet []byte) []byte {
	if s.Authentication == nil {
		s.Auth.Type = NoAuthentication
		return packet
	}
	key := s.Authentication.Keys.SendKey(now)
	s.Auth.Type = authTypeOf(key, s.Authentication.Meticulous)
	s.Auth.KeyID = uint8(key.ID)

	// Without the meticulous mode a packet can be replayed, but only until we have something else to say (6.7.3).
	if s.Auth.Type.isMeticulous() || !bytes.Equal(packet, s.lastContents) {
		s.xmitAuthSeq++
	}
	s.lastContents = packet
	return sign(packet, key, s.Auth.Type, s.xmitAuthSeq)
}

// whyInauthentic applies the rules for receipt of RFC 5880 6.7.2 to 6.7.4. The reason is empty if the packet passes.
// It looks at the sequence number last, so that only a packet from someone with the key is called a replay.
func (s *session) whyInauthentic(now time.Time, c control) (_ AuthFailure, reason string) {
	section := c.auth
	typeMismatch := func(ours AuthType) (AuthFailure, string) {
		return WrongType, fmt.Sprintf("authentication type mismatch: %s here, %s there", ours, section.authType)
	}
	if s.Authentication == nil {
		if section.authType != NoAuthentication {
			return typeMismatch(NoAuthentication)
		}
		return 0, ""
	}

	keys := s.Authentication.Keys.AcceptKeys(now)
	typeOf := func(key keychain.Key) AuthType { return authTypeOf(&key, s.Authentication.Meticulous) }
	hasType := func(key keychain.Key) bool { return typeOf(key) == section.authType }
	hasID := func(key keychain.Key) bool { return key.ID == uint64(section.keyID) }
	at := slices.IndexFunc(keys, hasID)
	switch {
	case !slices.ContainsFunc(keys, hasType):
		return typeMismatch(typeOf(keys[max(at, 0)]))
	case at < 0 && slices.ContainsFunc(s.Authentication.Keys, hasID):
		return WrongKeyID, fmt.Sprintf("wrong key ID: the neighbour uses key %d, outside its accept lifetime", section.keyID)
	case at < 0:
		return WrongKeyID, fmt.Sprintf("wrong key ID: the neighbour uses key %d, which the key chain lacks", section.keyID)
	case !hasType(keys[at]):
		return typeMismatch(typeOf(keys[at]))
	}

	key := &keys[at]
	if len(section.proof) != key.Size() || subtle.ConstantTimeCompare(section.proof, section.expectedProof(key)) != 1 {
		return WrongSecret, fmt.Sprintf("wrong secret: the neighbour's key %d is not ours", section.keyID)
	}
	if !s.inSequence(now, c) {
		return Replay, "sequence number outside the window: a replay, or the neighbour has just restarted"
	}
	return 0, ""
}

// inSequence reports whether a packet's sequence number, if it has one, is in the window (RFC 5880 6.7.3, 6.7.4).
func (s *session) inSequence(now time.Time, c control) bool {
	if c.auth.authType == SimplePassword || !now.Before(s.authSeqKnownUntil) {
		return true
	}
	ahead := c.auth.sequence - s.rcvAuthSeq // The numbers are circular, so one that is behind is far ahead.
	if ahead == 0 {
		return !c.auth.authType.isMeticulous()
	}
	return ahead <= 3*uint32(c.detectMult)
}

// noteAuthentic records a packet that has been accepted, and whose timers are in force. The session was in the state
// before until then.
func (s *session) noteAuthentic(now time.Time, section authSection, before State) {
	s.Auth.RemoteType = section.authType
	s.Auth.RemoteKeyID = section.keyID
	if section.authType > SimplePassword {
		s.rcvAuthSeq = section.sequence
		s.authSeqKnownUntil = now.Add(2 * s.DetectionTime()) // RFC 5880 6.8.1
	}

	isRecent := func(failed time.Time) bool { return now.Sub(failed) < failureMemory }
	if s.Auth.Reason != "" && (before != Up || !slices.ContainsFunc(s.lastFailure[:], isRecent)) {
		s.Auth.Reason = ""
	}
}

// noteInauthentic counts a packet that is discarded, and reports whether that is news for the log.
func (s *session) noteInauthentic(now time.Time, kind AuthFailure, reason string) (isNews bool) {
	isNews = now.Sub(s.lastFailure[kind]) >= failureMemory
	s.lastFailure[kind] = now
	s.Invalid++
	s.Auth.Failures[kind]++
	s.Auth.Reason = reason
	return isNews
}

// continues reports whether a neighbour that authenticates as we did before may be able to as we do after. That is
// so when keys are added or removed, as long as one stays.
func continues(before, after *iface.BFDAuthentication) bool {
	if before == nil || after == nil {
		return before == after
	}
	stays := func(old keychain.Key) bool {
		return slices.ContainsFunc(after.Keys, func(key keychain.Key) bool {
			return key.ID == old.ID && key.Algorithm == old.Algorithm && key.Secret == old.Secret
		})
	}
	return before.Meticulous == after.Meticulous && slices.ContainsFunc(before.Keys, stays)
}

// restartForAuthentication ends a session whose authentication is about to become one that the neighbour cannot have
// yet (RFC 5880 6.7.1). It says AdminDown in the old way, so that neither end takes the silence that follows for a
// failure of the path (RFC 5882 3.2). The session comes up again once both ends agree. A new session that has
// keys passes through here too, and so gets its first sequence number.
func (e *Engine) restartForAuthentication(now time.Time, s *session) {
	if before := s.State; before == Up || before == Init {
		s.setState(now, AdminDown, AdministrativelyDown)
		s.negotiate()
		// There is no later chance to say it, so it is repeated against loss.
		const farewells = 3
		for range farewells {
			e.pending.Packets = append(e.pending.Packets, Packet{To: s.Neighbor, Data: s.packet(now, 0)})
		}
		s.Sent += farewells
		e.report(s, before, false)
		e.log.Info("BFD session starts again, as its authentication has changed", "interface", s.Interface, "neighbor", s.Gateway)
		s.setState(now, Down, NoDiagnostic)
	}
	s.forgetNeighbor()
	s.authState = authState{xmitAuthSeq: e.random.Uint32()} // RFC 5880 6.8.1
	s.Auth = AuthStatus{Failures: s.Auth.Failures}
}
