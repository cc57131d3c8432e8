package ebpf

import (
	"bytes"
	"encoding/binary"
	"net"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/ip4defrag"
	"github.com/gopacket/gopacket/layers"
)

func ipv4Packet(t testing.TB, change func(*layers.IPv4), payload []byte) []byte {
	header := &layers.IPv4{Version: 4, TTL: 9, Protocol: layers.IPProtocolUDP}
	header.SrcIP = net.IP{10, 0, 0, 1}
	header.DstIP = net.IP{10, 0, 0, 2}
	change(header)
	buffer := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(buffer, options, header, gopacket.Payload(payload)); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

func withOptions(header *layers.IPv4) {
	const recordRoute, routerAlert = 7, 148
	header.Options = []layers.IPv4Option{
		{OptionType: recordRoute, OptionLength: 8, OptionData: make([]byte, 6)},
		{OptionType: routerAlert, OptionLength: 4, OptionData: make([]byte, 2)},
	}
}

func TestFragmentsOfFragmentsReassemble(t *testing.T) {
	payload := bytes.Repeat([]byte("0123456789abc"), 300)
	var fragments [][]byte
	for _, fragment := range fragmentIPv4(ipv4Packet(t, withOptions, payload), 1500) {
		fragments = append(fragments, fragmentIPv4(fragment, 601)...)
	}

	reassembler := ip4defrag.NewIPv4Defragmenter()
	var whole *layers.IPv4
	for i, fragment := range fragments {
		ip := &layers.IPv4{}
		if err := ip.DecodeFromBytes(fragment, gopacket.NilDecodeFeedback); err != nil || len(fragment) > 601 {
			t.Fatalf("fragment %d has %d bytes, and the fault %v", i, len(fragment), err)
		}
		if _, result := ip.VerifyChecksum(); !result.Valid {
			t.Errorf("fragment %d has a wrong checksum", i)
		}
		hasOption := func(kind uint8) bool {
			return slices.ContainsFunc(ip.Options, func(option layers.IPv4Option) bool { return option.OptionType == kind })
		}
		if hasOption(7) != (i == 0) || !hasOption(148) {
			t.Errorf("fragment %d has the options %v", i, ip.Options)
		}
		// The reassembler takes every header for one without options.
		ip.Length -= uint16(ip.IHL-5) * 4
		ip.IHL = 5
		whole, _ = reassembler.DefragIPv4(ip)
	}
	if whole == nil || !bytes.Equal(whole.Payload, payload) {
		t.Errorf("the %d fragments make %v", len(fragments), whole)
	}
}

func TestSomePacketsGetNoAnswer(t *testing.T) {
	unreachable := append([]byte{3}, make([]byte, 99)...)
	for name, change := range map[string]func(*layers.IPv4){
		"a later fragment":  func(ip *layers.IPv4) { ip.FragOffset = 8 },
		"an error":          func(ip *layers.IPv4) { ip.Protocol = layers.IPProtocolICMPv4 },
		"one to a group":    func(ip *layers.IPv4) { ip.DstIP = net.IP{224, 1, 1, 1} },
		"one from loopback": func(ip *layers.IPv4) { ip.SrcIP = net.IP{127, 0, 0, 1} },
	} {
		if message, _ := answerTooBig(ipv4Packet(t, change, unreachable), 90); message != nil {
			t.Errorf("%s is answered", name)
		}
	}
	if message, _ := answerTooBig(ipv4Packet(t, func(*layers.IPv4) {}, unreachable), 90); message == nil {
		t.Error("an ordinary packet is not answered")
	}
}

// Whatever a neighbour puts under a label may reach this code.
func FuzzTooBig(f *testing.F) {
	note := func(ethertype uint16) []byte {
		return binary.BigEndian.AppendUint16([]byte{2, 0, 0, 0, 0, 1, 0, 0, 0, 20}, ethertype)
	}
	marker := binary.BigEndian.AppendUint16(nil, tooBigType)
	f.Add(slices.Concat(note(0x0800), marker, ipv4Packet(f, withOptions, make([]byte, 100))))
	f.Add(slices.Concat(note(0x8847), marker, []byte{0, 1, 0, 9, 0, 1, 1, 9}, ipv4Packet(f, withOptions, make([]byte, 100))))
	f.Add(slices.Concat(note(0x86dd), marker, []byte{0x60}, bytes.Repeat([]byte{0x20}, 100)))

	f.Fuzz(func(t *testing.T, frame []byte) {
		parsed, ok := parseTooBig(frame)
		if !ok {
			return
		}
		if message, _ := answerTooBig(parsed.packet, parsed.limit); len(message) > 1280-ipv6HeaderSize {
			t.Errorf("the answer has %d bytes", len(message))
		}
		if !mayFragment(parsed.packet) {
			return
		}
		for _, fragment := range fragmentIPv4(parsed.packet, parsed.limit) {
			if !mayFragment(fragment) || len(fragment) > parsed.limit {
				t.Errorf("for the limit %d a fragment is %x", parsed.limit, fragment)
			}
		}
	})
}
