package decode

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/testing/testenv"
	isis "github.com/segue-routing/segue/isis/packet"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

// This file builds frames for the tests, header by header. Bytes are kept in strings, which are easy to join.

func be16(n int) string { return string(binary.BigEndian.AppendUint16(nil, uint16(n))) }
func be32(n int) string { return string(binary.BigEndian.AppendUint32(nil, uint32(n))) }

var (
	sender4, receiver4 = netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")
	sender6, receiver6 = netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("2001:db8::2")
)

// ackOf returns an acknowledgement from a router, with some LSA headers whose checksums count from 1.
func ackOf(version ospf.Version, router ospf.ID, headers int) string {
	p := ospf.Packet{Version: version, Type: ospf.AckType, Router: router}
	for i := range headers {
		p.Headers = append(p.Headers, ospf.Header{Key: ospf.Key{Type: 1}, Checksum: uint16(i + 1), Length: 24})
	}
	return string(p.Encode(sender6, receiver6))
}

// ipv4With returns a datagram. The flags are the whole field, which includes the fragment's offset.
func ipv4With(id, flags, protocol int, payload string) string {
	return "\x45\x00" + be16(20+len(payload)) + be16(id) + be16(flags) + be16(64<<8|protocol) + zeros(2) +
		string(sender4.AsSlice()) + string(receiver4.AsSlice()) + payload
}

func ipv4Of(protocol int, payload string) string { return ipv4With(0, 0, protocol, payload) }

func ipv6Of(protocol int, payload string) string {
	return "\x60\x00\x00\x00" + be16(len(payload)) + be16(protocol<<8|64) +
		string(sender6.AsSlice()) + string(receiver6.AsSlice()) + payload
}

// ethernetTo returns a frame whose destination address starts with the given bytes.
func ethernetTo(start string, etherType int, payload string) string {
	return start + zeros(6-len(start)) + "\x02\x00\x00\x00\x00\x01" + be16(etherType) + payload
}

func ethernetOf(etherType int, payload string) string { return ethernetTo("\x02", etherType, payload) }

func udpTo(port int, payload string) string {
	return be16(50000) + be16(port) + be16(8+len(payload)) + zeros(2) + payload
}

// greOf returns a GRE packet. The rest starts with the optional fields that the flags announce.
func greOf(flags, protocol int, rest string) string { return be16(flags) + be16(protocol) + rest }

func vxlanOf(network int, frame string) string { return "\x08\x00\x00\x00" + be32(network<<8) + frame }

// labelled puts a stack of two labels before a payload.
func labelled(bottom int, payload string) string {
	return be32(16001<<12|64) + be32(bottom<<12|0x100|64) + payload
}

// The labels that tshark is told are pseudowires, as nothing in a packet says so.
const (
	withControlWord    = 100
	withoutControlWord = 200
)

// onEthernet returns a frame for each datagram.
func onEthernet(datagrams ...string) (frames []frame) {
	for _, datagram := range datagrams {
		etherType := 0x0800
		if datagram[0]>>4 == 6 {
			etherType = 0x86dd
		}
		frames = append(frames, frameOf(layers.LinkTypeEthernet, ethernetOf(etherType, datagram)))
	}
	return frames
}

// agreeWithTshark checks that tshark finds the same packets in the same frames, and returns how many there are.
func agreeWithTshark(t *testing.T, file string) int {
	t.Helper()
	want := testenv.Tshark(t, file, "-Y", "(isis || ospf) && !icmp", "-T", "fields",
		"-d", fmt.Sprintf("mpls.label==%d,pwethcw", withControlWord),
		"-d", fmt.Sprintf("mpls.label==%d,pwethnocw", withoutControlWord),
		"-d", "udp.port==8472,vxlan",
		"-e", "frame.number", "-e", "isis.lsp.hostname", "-e", "ospf.srcrouter", "-e", "ospf.lsa.chksum")

	var got []string
	err := Read(bytes.NewReader(testenv.Read(t, file)), func(found Packet) error {
		l := decodePacket(found)
		if l.Error != "" {
			t.Error(l.text())
		}
		switch p := l.PDU.(type) {
		case isisPDU:
			_, tlvs := p.Parts()
			name, _ := isis.First[isis.Hostname](tlvs)
			got = append(got, fmt.Sprintf("%d\t%s\t\t", l.Frame, name))
		case ospfPacket:
			got = append(got, fmt.Sprintf("%d\t\t%s\t%s", l.Frame, p.Router, lsaChecksums(p)))
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-tshark +segue:\n%s", diff)
	}
	return len(want)
}

// lsaChecksums lists the checksum of each LSA that a packet has or names, as tshark does.
func lsaChecksums(p ospfPacket) string {
	var checksums []string
	for _, h := range p.Headers {
		checksums = append(checksums, fmt.Sprintf("0x%04x", h.Checksum))
	}
	for _, lsa := range p.LSAs {
		checksums = append(checksums, fmt.Sprintf("0x%04x", lsa.Checksum))
	}
	return strings.Join(checksums, ",")
}
