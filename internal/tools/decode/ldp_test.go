package decode

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// tsharkFields gives, for each of some fields of tshark's, the values that a message has for it.
var tsharkFields = []struct {
	name   string
	values func(ldpMessage) []string
}{
	{"ldp.msg.type", func(m ldpMessage) []string { return values(true, "0x%04x", m.Code) }},
	{"ldp.msg.id", func(m ldpMessage) []string { return values(true, "0x%08x", m.ID) }},
	{"ldp.msg.tlv.status.data", func(m ldpMessage) []string { return values(m.Status != nil, "0x%08x", orZero(m.Status).Code) }},
	{"ldp.msg.tlv.status.ebit", func(m ldpMessage) []string { return values(m.Status != nil, "%d", bit(orZero(m.Status).Fatal)) }},
	{"ldp.msg.tlv.hello.hold", func(m ldpMessage) []string { return values(m.Hello != nil, "%d", orZero(m.Hello).HoldTime) }},
	{"ldp.msg.tlv.hello.targeted", func(m ldpMessage) []string { return values(m.Hello != nil, "%d", bit(orZero(m.Hello).Targeted)) }},
	{"ldp.msg.tlv.hello.requested", func(m ldpMessage) []string { return values(m.Hello != nil, "%d", bit(orZero(m.Hello).Request)) }},
	{"ldp.msg.tlv.hello.cnf_seqno", func(m ldpMessage) []string { return values(m.Configuration != nil, "%d", orZero(m.Configuration)) }},
	{"ldp.msg.tlv.ipv4.taddr", func(m ldpMessage) []string { return values(true, "%s", m.Transport...) }},
	{"ldp.msg.tlv.sess.ka", func(m ldpMessage) []string { return values(m.Session != nil, "%d", orZero(m.Session).KeepAliveTime) }},
	{"ldp.msg.tlv.sess.mxpdu", func(m ldpMessage) []string { return values(m.Session != nil, "%d", orZero(m.Session).MaxLength) }},
	{"ldp.msg.tlv.addrl.addr", func(m ldpMessage) []string { return values(true, "%s", m.Addresses...) }},
	{"ldp.msg.tlv.generic.label", func(m ldpMessage) []string { return values(m.Label != nil, "%d", orZero(m.Label)) }},
	{"ldp.msg.tlv.hc.value", func(m ldpMessage) []string { return values(m.HopCount != nil, "%d", orZero(m.HopCount)) }},
	{"ldp.msg.tlv.pv.lsrid", func(m ldpMessage) []string { return values(true, "%s", m.PathVector...) }},
	{"ldp.msg.tlv.fec.type", ofFECs(func(f ldpFEC) []string { return values(true, "%d", f.Type) })},
	{"ldp.msg.tlv.fec.pfval", ofFECs(func(f ldpFEC) []string { return values(f.Prefix.IsValid(), "%s", f.Prefix.Addr()) })},
	{"ldp.msg.tlv.fec.len", ofFECs(func(f ldpFEC) []string { return values(f.Prefix.IsValid(), "%d", f.Prefix.Bits()) })},
}

func values[T any](present bool, format string, items ...T) (texts []string) {
	for _, item := range items {
		if present {
			texts = append(texts, fmt.Sprintf(format, item))
		}
	}
	return texts
}

func ofFECs(value func(ldpFEC) []string) func(ldpMessage) []string {
	return func(m ldpMessage) (texts []string) {
		for _, fec := range m.FECs {
			texts = append(texts, value(fec)...)
		}
		return texts
	}
}

func orZero[T any](pointer *T) (value T) {
	if pointer != nil {
		value = *pointer
	}
	return value
}

func bit(set bool) int { return map[bool]int{true: 1}[set] }

// asTshark returns the line that tshark has for the PDUs of a frame.
func asTshark(frame int, pdus []ldpPDU) string {
	var senders []string
	var messages []ldpMessage
	for _, p := range pdus {
		senders = append(senders, p.LSRID.String())
		messages = append(messages, p.Messages...)
	}
	columns := []string{fmt.Sprint(frame), strings.Join(senders, ",")}
	for _, field := range tsharkFields {
		var all []string
		for _, m := range messages {
			all = append(all, field.values(m)...)
		}
		columns = append(columns, strings.Join(all, ","))
	}
	return strings.Join(columns, "\t")
}

func TestLDPCapturesAgreeWithTshark(t *testing.T) {
	args := []string{"-Y", "ldp && !icmp", "-T", "fields", "-e", "frame.number", "-e", "ldp.hdr.ldpid.lsr"}
	for _, field := range tsharkFields {
		args = append(args, "-e", field.name)
	}
	for _, file := range testenv.Shared(t, "captures/ldp/*cap") {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			byFrame := make([][]ldpPDU, 1<<13)
			err := readAll(bytes.NewReader(testenv.Read(t, file)), func(found Packet) error {
				l := decodePacket(found)
				if l.Protocol != LDP || strings.HasSuffix(l.Error, "are not in the capture)") {
					return nil
				}
				if l.Error != "" {
					return errors.New(l.text())
				}
				byFrame[l.Frame] = append(byFrame[l.Frame], l.PDU.(ldpPDU))
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
			var got []string
			for frame, pdus := range byFrame {
				if len(pdus) > 0 {
					got = append(got, asTshark(frame, pdus))
				}
			}
			if diff := cmp.Diff(testenv.Tshark(t, file, args...), got); diff != "" {
				t.Errorf("-tshark +segue:\n%s", diff)
			}
		})
	}
}

// mappingPDU returns a PDU that binds the label 100+n to 10.0.0.n/32, in a message with the ID n.
func mappingPDU(n int) string {
	prefix := netip.AddrFrom4([4]byte{10, 0, 0, byte(n)})
	parameters := be32(n) + be16(0x0100) + be16(8) + "\x02\x00\x01\x20" + string(prefix.AsSlice()) + be16(0x0200) + be16(4) + be32(100+n)
	body := string(sender4.AsSlice()) + zeros(2) + be16(0x0400) + be16(len(parameters)) + parameters
	return be16(1) + be16(len(body)) + body
}

// firstSequence makes the sequence numbers wrap round.
const firstSequence = 1<<32 - 50

// segmentAt returns a segment of a session whose data starts at an offset in the stream.
func segmentAt(offset int, data string) string { return segmentWith(firstSequence+offset, 0x10, data) }

func segmentWith(sequence, flags int, data string) string {
	return ipv4Of(6, be16(50000)+be16(646)+be32(sequence)+zeros(4)+be16(5<<12|flags)+zeros(6)+data)
}

func synSegment() string { return segmentWith(firstSequence-1, 0x02, "") }

func printedSession(segments ...string) string {
	var frames []frame
	for _, s := range segments {
		frames = append(frames, onEthernet(s)...)
	}
	return printed(pcap(frames...))
}

func TestSegmentsInAnyOrderGiveEachPDUOnce(t *testing.T) {
	var whole string
	var want []string
	for n := 1; n <= 20; n++ {
		whole += mappingPDU(n)
		want = append(want, fmt.Sprintf("    label-mapping 10.0.0.%d/32 label %d id %[1]d\n", n, 100+n))
	}
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		var segments []string
		for start := 0; start < len(whole); {
			end := min(start+1+random.IntN(90), len(whole))
			again := random.IntN(end)
			segments = append(segments, segmentAt(start, whole[start:end]), segmentAt(again, whole[again:min(end, again+40)]))
			start = end
		}
		random.Shuffle(len(segments), func(i, j int) { segments[i], segments[j] = segments[j], segments[i] })

		output := printedSession(append([]string{synSegment()}, segments...)...)
		got := slices.DeleteFunc(slices.Collect(strings.Lines(output)), func(line string) bool { return !strings.HasPrefix(line, indent) })
		if diff := cmp.Diff(want, got); diff != "" {
			t.Fatalf("seed %d: %s", seed, diff)
		}
	}
}

func TestSessionsThatTheCaptureHasOnlyPartOf(t *testing.T) {
	size := len(mappingPDU(1))
	whole := mappingPDU(1) + mappingPDU(2) + mappingPDU(3)
	for name, c := range map[string]struct{ segments, want []string }{
		"a late start": {
			[]string{segmentAt(5, whole[5:])},
			[]string{`!10.0.0.1/`, `10.0.0.2/32`, `10.0.0.3/32`, `!error`},
		},
		"a gap": {
			[]string{synSegment(), segmentAt(0, whole[:size+5]), segmentAt(size+12, whole[size+12:])},
			[]string{`10.0.0.1/32`, `!10.0.0.2/`, `^frame 3: ldp\n.*7 bytes of the session before this frame are not in`, `10.0.0.3/32`},
		},
		"an early end": {
			[]string{synSegment(), segmentAt(0, whole[:size+5])},
			[]string{`10.0.0.1/32`, `error: a PDU is missing \(the capture has only its start\)`},
		},
		"another version": {
			[]string{synSegment(), segmentAt(0, "\x00\x02"+whole[2:])},
			[]string{`error: Bad Protocol Version`, `10.0.0.2/32`, `10.0.0.3/32`},
		},
		"the same ports again": {
			[]string{synSegment(), segmentAt(0, mappingPDU(1)), segmentWith(7, 0x02, ""), segmentWith(8, 0x10, mappingPDU(2))},
			[]string{`10.0.0.1/32`, `10.0.0.2/32`, `!error`},
		},
		"no data": {[]string{synSegment()}, []string{`its frames are: 1 TCP of LDP, without a PDU`}},
	} {
		if err := testenv.Match(printedSession(c.segments...), c.want...); err != nil {
			t.Errorf("with %s: %v", name, err)
		}
	}
}

func FuzzSession(f *testing.F) {
	f.Add([]byte(mappingPDU(1)), []byte(mappingPDU(2)), uint8(0))
	f.Add([]byte(mappingPDU(1)[:9]), []byte(mappingPDU(1)[7:]), uint8(2))
	f.Fuzz(func(t *testing.T, first, second []byte, overlap uint8) {
		next := len(first) - int(int8(overlap))
		output := printedSession(synSegment(), segmentAt(next, string(second)), segmentAt(0, string(first)))
		if strings.ContainsRune(output, '\x1b') {
			t.Errorf("an escape reaches the terminal: %q", output)
		}
	})
}
