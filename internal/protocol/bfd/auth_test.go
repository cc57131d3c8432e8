package bfd

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/lsdb/keychain"
)

const (
	testKeyID  = 9
	testSecret = "sesame"
)

var allAuthTypes = []AuthType{SimplePassword, KeyedMD5, MeticulousKeyedMD5, KeyedSHA1, MeticulousKeyedSHA1}

// newAuthBench returns a session that has one key, of a type.
func newAuthBench(t *testing.T, authType AuthType) *bench {
	algorithms := [...]keychain.Algorithm{1: keychain.Cleartext, keychain.MD5, keychain.MD5, keychain.SHA1, keychain.SHA1}
	b := newBench(t, 3)
	b.sent = nil
	b.authenticate(&iface.BFDAuthentication{
		Keys:       keychain.Chain{{ID: testKeyID, Algorithm: algorithms[authType], Secret: testSecret}},
		Meticulous: authType == 3 || authType == 5,
	})
	return b
}

func (b *bench) authenticate(authentication *iface.BFDAuthentication) {
	b.neighbor.Authentication = authentication
	b.Watch(b.now, []iface.Neighbor{b.neighbor})
	b.run(0)
}

// signAsInTheRFC follows the figures of RFC 5880 4.2 to 4.4, and shares no code with sign.
func signAsInTheRFC(c control, authType AuthType, id byte, secret string, sequence uint32) []byte {
	data := c.encode()
	data[1] |= 0x04
	if authType == 1 {
		data[3] = byte(27 + len(secret))
		return append(append(data, 1, byte(3+len(secret)), id), secret...)
	}

	size := map[AuthType]int{2: 16, 3: 16, 4: 20, 5: 20}[authType]
	data[3] = byte(32 + size)
	data = binary.BigEndian.AppendUint32(append(data, byte(authType), byte(8+size), id, 0), sequence)
	data = append(data, (secret + strings.Repeat("\x00", size))[:size]...)
	return rehash(data)
}

// rehash replaces the secret at the end of a packet by the digest.
func rehash(data []byte) []byte {
	hash := sha1.New()
	if data[24] < 4 {
		hash = md5.New()
	}
	hash.Write(data)
	return hash.Sum(data[:32])
}

// accepts reports whether the session takes a packet.
func (b *bench) accepts(data []byte) bool {
	before := b.status().Received
	b.Receive(b.now, 2, b.neighbor.Gateway, TTL, data)
	b.run(0)
	return b.status().Received > before
}

// RFC 5880 6.7.2 to 6.7.4, on receipt.
func TestOnlyAuthenticPacketsAreAccepted(t *testing.T) {
	for _, authType := range allAuthTypes {
		t.Run(authType.String(), func(t *testing.T) {
			b := newAuthBench(t, authType)
			c := b.packet(Init, 0)
			good := signAsInTheRFC(c, authType, testKeyID, testSecret, 1)
			shortSection := slices.Clone(good)
			shortSection[25]--

			refused := [authFailureKinds][][]byte{
				WrongType:   {c.encode()},
				WrongKeyID:  {signAsInTheRFC(c, authType, testKeyID+1, testSecret, 1)},
				WrongSecret: {shortSection},
			}
			for _, other := range allAuthTypes {
				if other != authType {
					refused[WrongType] = append(refused[WrongType], signAsInTheRFC(c, other, testKeyID, testSecret, 1))
				}
			}
			for _, secret := range []string{"sesam", "sesamE", "sesame!"} {
				refused[WrongSecret] = append(refused[WrongSecret], signAsInTheRFC(c, authType, testKeyID, secret, 1<<31))
			}

			for kind, packets := range refused {
				for _, data := range packets {
					if b.accepts(data) || b.status().Auth.Reason == "" || strings.Contains(b.status().Auth.Reason, "sesam") {
						t.Errorf("% x: %+v", data, b.status().Auth)
					}
				}
				if count := b.status().Auth.Failures[kind]; count != uint64(len(packets)) {
					t.Errorf("%d of %d count as %s", count, len(packets), AuthFailure(kind))
				}
			}
			// The forged packets have not set the sequence number.
			if !b.accepts(good) || b.status().State != Up || b.status().Auth.Reason != "" || b.status().Auth.RemoteType != authType {
				t.Errorf("after a good packet: %+v", b.status())
			}
		})
	}
}

func TestADigestCoversEveryBit(t *testing.T) {
	for _, authType := range allAuthTypes[1:] {
		b := newAuthBench(t, authType)
		good := signAsInTheRFC(b.packet(Init, 0), authType, testKeyID, testSecret, 1)
		for bit := range 8 * len(good) {
			bad := slices.Clone(good)
			bad[bit/8] ^= 1 << (bit % 8)
			if b.accepts(bad) {
				t.Errorf("%s: bit %d is not covered", authType, bit)
			}
		}

		// RFC 5880 4.3, 4.4: the Reserved byte is otherwise ignored.
		good[27] = 0xff
		clear(good[32:])
		copy(good[32:], testSecret)
		if !b.accepts(rehash(good)) {
			t.Errorf("%s: the Reserved byte matters", authType)
		}
	}
}

// RFC 5880 6.8.6.
func TestASessionWithoutKeysRefusesSignedPackets(t *testing.T) {
	b := newBench(t, 3)
	accepted := b.accepts(signAsInTheRFC(b.packet(Init, 0), KeyedSHA1, testKeyID, testSecret, 1))
	if reason := b.status().Auth.Reason; accepted || reason != "authentication type mismatch: none here, keyed-sha1 there" {
		t.Errorf("accepted %t, because of %q", accepted, reason)
	}
}

// RFC 5880 6.7.3, 6.7.4 and 6.8.1.
func TestSequenceNumbersMustBeInTheWindow(t *testing.T) {
	for _, authType := range allAuthTypes[1:] {
		b := newAuthBench(t, authType)
		c := b.packet(Init, 0)
		c.detectMult = 4
		for _, step := range []struct {
			wait     time.Duration
			sequence uint32
			accepted bool
		}{
			{0, math.MaxUint32 - 1, true},
			{0, math.MaxUint32 - 1, authType == KeyedMD5 || authType == KeyedSHA1},
			{0, math.MaxUint32 - 2, false},
			{0, 11, false},
			{0, 10, true}, // This is three times Detect Mult ahead.
			{0, 9, false},
			{0, 11, true},
			{2*400*ms - 1, 5, false},
			{1, 5, true}, // Twice the Detection Time has passed.
		} {
			b.run(step.wait)
			replays := b.status().Auth.Failures[Replay]
			accepted := b.accepts(signAsInTheRFC(c, authType, testKeyID, testSecret, step.sequence))
			if counted := b.status().Auth.Failures[Replay] > replays; accepted != step.accepted || counted == accepted {
				t.Errorf("%s: %+v: accepted %t, counted %t", authType, step, accepted, counted)
			}
		}
	}
}

// RFC 5880 6.7.2 to 6.7.4, on transmission.
func TestWhatWeSendIsSignedAndNumbered(t *testing.T) {
	for _, authType := range allAuthTypes {
		b := newAuthBench(t, authType)
		b.run(3 * time.Second)
		b.accepts(signAsInTheRFC(b.packet(Init, flagPoll), authType, testKeyID, testSecret, 1))
		b.run(time.Second)

		for i, p := range b.sent {
			c, _ := decode(p.Contents)
			sequence := uint32(p.AuthHeader.SequenceNumber)
			if want := signAsInTheRFC(c, authType, testKeyID, testSecret, sequence); !bytes.Equal(p.Contents, want) {
				t.Fatalf("%s: we sent % x, not % x", authType, p.Contents, want)
			}
			if i == 0 || authType == SimplePassword {
				continue
			}
			next := uint32(b.sent[i-1].AuthHeader.SequenceNumber)
			if authType.isMeticulous() || !bytes.Equal(p.Contents[:packetSize], b.sent[i-1].Contents[:packetSize]) {
				next++
			}
			if sequence != next || sequence < 1000 {
				t.Fatalf("%s: packet %d has the number %d, not %d, or they did not start at random", authType, i, sequence, next)
			}
		}
	}
}

// RFC 5880 6.7.1.
func TestNewAuthenticationIsAnnouncedUnderTheOld(t *testing.T) {
	b := newBench(t, 3).up()
	b.authenticate(&iface.BFDAuthentication{Keys: keychain.Chain{{Algorithm: keychain.SHA1, Secret: testSecret}}})
	b.run(time.Minute)
	first, last := b.sent[0], b.lastSent()
	if first.State != layers.BFDStateAdminDown || first.AuthPresent || last.State != layers.BFDStateDown || !last.AuthPresent {
		t.Errorf("we sent %+v, and in the end %+v", first, last)
	}
	if b.failures != 0 {
		t.Error("the path counts as failed")
	}
}

func TestTsharkReadsEveryType(t *testing.T) {
	var capture bytes.Buffer
	w := pcapgo.NewWriter(&capture)
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	must(w.WriteFileHeader(65535, layers.LinkTypeRaw))

	var want []string
	for _, authType := range allAuthTypes {
		b := newAuthBench(t, authType)
		b.run(time.Second)
		frame := gopacket.NewSerializeBuffer()
		must(gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true},
			&layers.IPv4{Version: 4, TTL: TTL, Protocol: layers.IPProtocolUDP, SrcIP: net.IP{10, 0, 0, 1}, DstIP: net.IP{10, 0, 0, 2}},
			&layers.UDP{SrcPort: FirstPort, DstPort: Port},
			gopacket.Payload(b.lastSent().Contents)))
		size := len(frame.Bytes())
		must(w.WritePacket(gopacket.CaptureInfo{Timestamp: b.now, CaptureLength: size, Length: size}, frame.Bytes()))

		length := [...]int{1: 9, 24, 24, 28, 28}[authType]
		rest := fmt.Sprintf(",0x%08x", b.sessions[0].xmitAuthSeq)
		if authType == SimplePassword {
			rest = testSecret + ","
		}
		want = append(want, fmt.Sprintf("%d,%d,%d,%d,%s,", 24+length, authType, length, testKeyID, rest))
	}

	args := []string{"-T", "fields", "-E", "separator=,"}
	for _, field := range []string{"message_length", "auth.type", "auth.len", "auth.key", "auth.password", "auth.seq_num"} {
		args = append(args, "-e", "bfd."+field)
	}
	got := testenv.Tshark(t, testenv.Write(t, "bfd.pcap", capture.Bytes()), append(args, "-e", "_ws.expert")...)
	if !slices.Equal(got, want) {
		t.Errorf("tshark reads %q, not %q", got, want)
	}
}

// FuzzAuthentication sends any bytes to a session of each type. Only what the key has signed may be accepted.
func FuzzAuthentication(f *testing.F) {
	c := control{state: Down, detectMult: 3, myDiscriminator: 7, desiredMinTX: time.Second, requiredMinRX: time.Second}
	f.Add(c.encode())
	for _, authType := range allAuthTypes {
		f.Add(signAsInTheRFC(c, authType, testKeyID, testSecret, 1))
		f.Add(signAsInTheRFC(c, authType, testKeyID, "other", 1))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, authType := range allAuthTypes {
			if !newAuthBench(t, authType).accepts(slices.Clone(data)) {
				continue
			}
			authentic := bytes.HasPrefix(data[27:], []byte(testSecret))
			if authType != SimplePassword {
				keyed := slices.Clone(data[:data[3]])
				clear(keyed[32:])
				copy(keyed[32:], testSecret)
				authentic = bytes.HasPrefix(data, rehash(keyed))
			}
			if !authentic || data[24] != byte(authType) || data[26] != testKeyID {
				t.Errorf("%s accepts % x", authType, data)
			}
		}
	})
}
