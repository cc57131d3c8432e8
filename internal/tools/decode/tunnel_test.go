package decode

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/testing/testenv"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

var (
	overV4    = ipv4Of(89, ackOf(ospf.V2, 4, 1))
	overV6    = ipv6Of(89, ackOf(ospf.V3, 6, 1))
	isisFrame = ethernetTo("\x09\x00\x2b\x00\x00\x05", len(llc), llc)
	ospfFrame = ethernetTo("\x01\x00\x5e\x00\x00\x05", 0x0800, overV4)
)

func greIn4(flags, protocol int, rest string) string { return ipv4Of(47, greOf(flags, protocol, rest)) }

// tunnelled has datagrams that each lead to one IGP packet, and the tunnels on the way.
var tunnelled = []struct{ inside, datagram string }{
	{"gre", greIn4(0, 0x0800, overV4)},
	{"gre", greIn4(0, 0x00fe, anLSP)},
	{"gre", greIn4(0, 0x6558, isisFrame)},
	{"gre", greIn4(0x8000, 0x86dd, zeros(4)+overV6)},
	{"gre", greIn4(0x1000, 0x0800, be32(9)+overV4)},
	{"gre 7", greIn4(0x2000, 0x00fe, be32(7)+anLSP)},
	{"gre 7", ipv6Of(47, greOf(0xb000, 0x0800, zeros(4)+be32(7)+be32(9)+overV4))},
	{"gre", greIn4(0x4000, 0x0800, zeros(4)+"\x08\x00\x00\x04\xc0\x00\x02\x09"+zeros(4)+overV4)},
	{"gre", ipv4Of(17, udpTo(4754, greOf(0, 0x0800, overV4)))},

	{"gre > erspan", greIn4(0, 0x88be, ospfFrame)},
	{"gre > erspan 5", greIn4(0x1000, 0x88be, be32(9)+be32(0x10010805)+zeros(4)+isisFrame)},
	{"gre > erspan 5", greIn4(0x1000, 0x22eb, be32(9)+be32(0x20000005)+zeros(8)+ospfFrame)},
	{"gre > erspan 5", greIn4(0, 0x22eb, be32(0x20000005)+zeros(4)+be32(1)+"\x0c"+zeros(7)+isisFrame)},

	{"vxlan 10", ipv4Of(17, udpTo(4789, vxlanOf(10, isisFrame)))},
	{"vxlan 10", ipv6Of(17, udpTo(8472, vxlanOf(10, ethernetOf(0x8100, be16(7)+be16(0x86dd)+overV6))))},

	{"ip", ipv4Of(4, overV4)},
	{"ip", ipv4Of(41, overV6)},
	{"ip", ipv6Of(60, "\x04\x00\x01\x04"+zeros(4)+overV4)},
	{"ip", ipv6Of(43, "\x29\x02\x04"+zeros(5)+string(receiver6.AsSlice())+overV6)},
	{"ip", ipv6Of(143, isisFrame)},

	{"mpls", ipv4Of(137, labelled(24, overV4))},
	{"mpls", ipv4Of(17, udpTo(6635, labelled(2, overV6)))},
	{"gre > mpls", greIn4(0, 0x8847, labelled(24, overV4+zeros(6)))},
	{"gre > pseudowire 100", greIn4(0, 0x8847, labelled(withControlWord, zeros(4)+isisFrame))},
	{"pseudowire 100", ipv4Of(137, labelled(withControlWord, be32(77)+ospfFrame))},
	{"pseudowire 200", ipv4Of(137, labelled(withoutControlWord, isisFrame))},
	{"pseudowire 200", ipv4Of(137, labelled(withoutControlWord, ospfFrame))},
	// These MAC addresses start as a control word, IPv4, IPv6 and an associated channel do.
	{"pseudowire 200", ipv4Of(137, labelled(withoutControlWord, ethernetTo("\x00", 0x0800, overV4)))},
	{"pseudowire 200", ipv4Of(137, labelled(withoutControlWord, ethernetTo("\x46", 0x0800, overV4)))},
	{"pseudowire 200", ipv4Of(137, labelled(withoutControlWord, ethernetTo("\x60", 0x86dd, overV6)))},
	{"pseudowire 200", ipv4Of(137, labelled(withoutControlWord, ethernetTo("\x10", len(llc), llc)))},
	// This source address, 8.0.69.0, is where an Ethernet frame has the EtherType and the start of IPv4.
	{"mpls", ipv4Of(137, labelled(24, overV4[:12]+"\x08\x00\x45\x00"+overV4[16:]))},

	{"gre > erspan > vxlan 3 > mpls > gre", greIn4(0, 0x88be, ethernetOf(0x86dd,
		ipv6Of(17, udpTo(4789, vxlanOf(3, ethernetOf(0x8847, labelled(24, greIn4(0, 0x00fe, anLSP))))))))},
}

func TestTunnelsAreNamed(t *testing.T) {
	for _, c := range tunnelled {
		got := printed(pcap(onEthernet(c.datagram)...))
		if err := testenv.Match(got, "^frame 1: ", "^    inside "+c.inside+"$", "!error", "!wrong checksum", "<nil>"); err != nil {
			t.Error(err)
		}
	}

	var output strings.Builder
	err := Print(&output, bytes.NewReader(pcap(onEthernet(greIn4(0, 0x0800, ipv4Of(17, udpTo(4789, vxlanOf(3, isisFrame)))))...)), true)
	if want := `"tunnels":[{"type":"gre"},{"type":"vxlan","id":3}]`; err != nil || !strings.Contains(output.String(), want) {
		t.Errorf("got %s and %v, want %s", &output, err, want)
	}
}

func TestTsharkReadsTheSameTunnels(t *testing.T) {
	frames := []frame{
		frameOf(layers.LinkTypeEthernet, ethernetOf(0x8847, labelled(24, overV4))),
		frameOf(layers.LinkTypePPP, "\x02\x81"+labelled(24, overV6)),
		frameOf(layers.LinkTypeC_HDLC, "\x0f\x00\x88\x47"+labelled(withControlWord, zeros(4)+isisFrame)),
	}
	for _, c := range tunnelled {
		frames = append(frames, onEthernet(c.datagram)...)
	}
	if count := agreeWithTshark(t, testenv.Write(t, "a.pcapng", pcapng(frames...))); count != len(frames) {
		t.Errorf("tshark finds %d packets in %d frames", count, len(frames))
	}
}

func TestTunnelledCapturesAgreeWithTshark(t *testing.T) {
	for _, file := range testenv.Shared(t, "captures/tunnelled/*.pcap") {
		if agreeWithTshark(t, file) == 0 {
			t.Errorf("tshark finds nothing in %s", file)
		}
	}
}

func TestFramingsThatTsharkDoesNotJudge(t *testing.T) {
	cookedGRE := "\x00\x00\x03\x0a\x00\x04" + zeros(8)
	for name, f := range map[string]frame{
		"ERSPAN of a bare datagram":        onEthernet(greIn4(0, 0x22eb, be32(0x20000005)+zeros(4)+be32(2<<10)+overV4))[0],
		"IS-IS in a GRE interface's frame": frameOf(layers.LinkTypeLinuxSLL, cookedGRE+"\x00\xfe"+anLSP),
	} {
		if err := testenv.Match(printed(pcap(f)), "from 0.0.0.4|hostname r1", "!error"); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestNestingIsLimited(t *testing.T) {
	datagram := overV4
	for range maxTunnels {
		datagram = ipv4Of(4, datagram)
	}
	for want, datagram := range map[string]string{
		"ospfv2":                     datagram,
		"1 nested more than 16 deep": ipv4Of(4, datagram),
		"1 malformed IP":             ipv6Of(44, "\x2c"+zeros(7)+"\x59"+zeros(7)+ackOf(ospf.V3, 6, 1)),
	} {
		if err := testenv.Match(printed(pcap(onEthernet(datagram)...)), want); err != nil {
			t.Error(err)
		}
	}
}

func TestACaptureWithoutAnIGPSaysWhatItHas(t *testing.T) {
	const fileHeaderSize = 24
	tcp := ipv4Of(6, zeros(20))
	arp := frameOf(layers.LinkTypeEthernet, ethernetOf(0x0806, zeros(28)))
	var varied []string
	for protocol := range 8 {
		varied = append(varied, ipv4Of(200+protocol, ""))
	}

	for want, file := range map[string][]byte{
		", nor any other frame":             pcap(arp)[:fileHeaderSize],
		": 2 TCP, 1 ARP, 1 ESP (encrypted)": pcap(append(onEthernet(tcp, ipv6Of(50, zeros(16)), tcp), arp)...),
		": 1 TCP inside gre":                pcap(onEthernet(greIn4(0, 0x0800, tcp))...),
		": 1 cut short":                     pcap(onEthernet(greIn4(0x2000, 0x0800, ""))...),
		"1 IP protocol 205, 2 other":        pcap(onEthernet(varied...)...),
	} {
		err := Print(io.Discard, bytes.NewReader(file), true)
		if !errors.Is(err, ErrNoPackets) || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// Any datagram gives at most one packet, which is a part of it. Putting it in one more tunnel changes nothing else.
func FuzzTunnels(f *testing.F) {
	for _, c := range tunnelled {
		f.Add(c.datagram)
	}
	f.Fuzz(func(t *testing.T, datagram string) {
		if len(datagram) > 60000 {
			t.Skip("it does not fit in another")
		}
		bare := (&dissector{fragments: new(reassembler)}).ip([]byte(datagram))
		if !strings.Contains(datagram, string(bare.Data)) || (bare.Protocol == "") == (bare.instead == "") {
			t.Fatalf("got %+v", bare)
		}

		d := &dissector{fragments: new(reassembler)}
		wrapped := d.ip([]byte(greIn4(0, 0x0800, datagram)))
		same := wrapped.Protocol == bare.Protocol && slices.Equal(wrapped.Data, bare.Data)
		if len(d.tunnels) > maxTunnels || len(d.tunnels) < maxTunnels && !same {
			t.Fatalf("%+v becomes %+v inside %s", bare, wrapped, d.tunnels)
		}
	})
}
