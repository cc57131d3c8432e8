package decode

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestProbesAreReadAsTsharkReadsThem(t *testing.T) {
	for _, file := range testenv.Shared(t, "captures/oam/*.pcap") {
		var got []string
		err := readAll(bytes.NewReader(testenv.Read(t, file)), func(p Packet) error {
			l := decodePacket(p)
			if l.Error != "" {
				return errors.New(l.text())
			}
			switch m := l.PDU.(type) {
			case *echoPDU:
				var fec string
				if len(m.FECs) > 0 {
					fec = m.FECs[0].Prefix.Addr().String()
				}
				got = append(got, fmt.Sprintf("%d,%d,%d,%d,%s,,", p.Frame, m.Type, uint8(m.Code), m.Sequence, fec))
			case *icmpPDU:
				got = append(got, fmt.Sprintf("%d,,,,,%s,", p.Frame, m.Stack.Labels()))
			case *sbfdPDU:
				got = append(got, fmt.Sprintf("%d,,,,,,0x%08x", p.Frame, m.Yours))
			}
			return nil
		})

		args := []string{"-Y", "mpls-echo || icmp.ext || bfd", "-T", "fields", "-E", "separator=,", "-e", "frame.number"}
		for _, field := range []string{"msg_type", "return_code", "sequence", "tlv.fec.ldp_ipv4"} {
			args = append(args, "-e", "mpls_echo."+field)
		}
		want := testenv.Tshark(t, file, append(args, "-e", "icmp.mpls.label", "-e", "bfd.your_discriminator")...)
		if err != nil || len(got) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: %v\n got %q\nwant %q", filepath.Base(file), err, got, want)
		}
	}
}
