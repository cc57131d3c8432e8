package packet

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

const (
	// Port is that of both UDP and TCP (RFC 5036 3.10.1).
	Port = 646
	// Version is the only one that there is.
	Version = 1
	// DefaultMaxLength is the highest PDU Length, unless a session has agreed on a lower one.
	DefaultMaxLength = 4096

	// prefixLength is that of the two fields which a PDU, a message and a TLV all start with, and which their
	// lengths do not count.
	prefixLength = 4
	// minLength is the PDU Length of an LDP Identifier and a KeepAlive.
	minLength = 14
)

// ID is an LDP Identifier, which names one label space of one router (RFC 5036 2.2.2).
type ID struct {
	LSR   netip.Addr // always IPv4
	Space uint16     // zero for the one that all interfaces share
}

// String returns the usual form, as in 10.0.0.1:0.
func (id ID) String() string { return fmt.Sprintf("%s:%d", id.LSR, id.Space) }

func readID(r *wire.Reader) ID { return ID{LSR: r.IPv4(), Space: r.Uint16()} }

func (id ID) append(b []byte) []byte {
	lsr := id.LSR.As4()
	return binary.BigEndian.AppendUint16(append(b, lsr[:]...), id.Space)
}

// PDU is some messages from one sender.
type PDU struct {
	Sender   ID
	Messages []Message
}

// Split returns the first PDU of a stream, and what follows it. The PDU is nil until all of it has arrived.
// After an error, which is an [*Error], there is no telling where the next one starts.
func Split(stream []byte, maxLength int) (pdu, rest []byte, err error) {
	if len(stream) < prefixLength {
		return nil, stream, nil
	}
	version := binary.BigEndian.Uint16(stream)
	length := int(binary.BigEndian.Uint16(stream[2:]))
	switch {
	case version != Version:
		return nil, stream, errorf(BadProtocolVersion, "the version is %d", version)
	case length < minLength || length > maxLength:
		return nil, stream, errorf(BadPDULength, "the length is %d, and not from %d to %d", length, minLength, maxLength)
	case len(stream) < prefixLength+length:
		return nil, stream, nil
	}
	return stream[:prefixLength+length], stream[prefixLength+length:], nil
}

// Decode reads exactly one PDU. The result refers to data. The error is an [*Error].
func Decode(data []byte) (PDU, error) {
	var pdu PDU
	err := pdu.Decode(data)
	return pdu, err
}

// Decode is the function of that name for a caller that reads many PDUs. It overwrites the earlier messages and
// their FECs, and so needs no new memory for label mappings.
func (p *PDU) Decode(data []byte) error {
	p.Messages = p.Messages[:0]
	whole, rest, err := Split(data, len(data)+DefaultMaxLength)
	if err != nil {
		return err
	}
	if whole == nil || len(rest) > 0 {
		return errorf(BadPDULength, "the length does not match the %d bytes that there are", len(data))
	}

	r := wire.NewReader(data[prefixLength:])
	p.Sender = readID(r)
	for r.More() {
		m := p.nextMessage()
		m.decode(r)
		if m.Err != nil && m.Err.Code.Fatal() {
			break
		}
	}
	return nil
}

// nextMessage adds an empty message, which has room for FECs if an earlier one in its place had.
func (p *PDU) nextMessage() *Message {
	if len(p.Messages) == cap(p.Messages) {
		p.Messages = append(p.Messages, Message{})
	} else {
		p.Messages = p.Messages[:len(p.Messages)+1]
	}
	m := &p.Messages[len(p.Messages)-1]
	*m = Message{FECs: m.FECs[:0]}
	return m
}
