package packet_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/ospf/packet"
)

// A vector is a packet or an LSA from another implementation's tests.
type vector struct{ Name, Kind, Hex string }

// vectors returns the vectors of both versions by name, with each lone LSA put in an update.
func vectors(t *testing.T) map[string][]byte {
	packets := map[string][]byte{}
	for _, version := range []packet.Version{packet.V2, packet.V3} {
		file := testenv.Shared(t, "captures/vectors/"+version.String()+".json")[0]
		for _, v := range testenv.ReadJSON[[]vector](t, file) {
			data, err := hex.DecodeString(v.Hex)
			if err != nil {
				t.Fatal(err)
			}
			if v.Kind == "lsa" {
				data = updateWith(version, data)
			}
			packets[version.String()+"/"+v.Name] = data
		}
	}
	if len(packets) < 51 {
		t.Fatalf("there are only %d vectors", len(packets))
	}
	return packets
}

// updateWith returns an update that holds one encoded LSA. Its checksum is not right.
func updateWith(version packet.Version, lsa []byte) []byte {
	const lengthAt = 2
	empty := &packet.Packet{Version: version, Type: packet.UpdateType}
	data := append(empty.Encode(netip.Addr{}, netip.Addr{}), lsa...)
	binary.BigEndian.PutUint16(data[lengthAt:], uint16(len(data)))
	binary.BigEndian.PutUint32(data[version.HeaderSize():], 1) // the number of LSAs
	return data
}

// otherRoutersPackets returns every captured packet and every vector.
func otherRoutersPackets(t *testing.T) (packets [][]byte) {
	for _, file := range slices.Concat(testenv.Shared(t, "captures/ospf*/*"), testenv.Shared(t, "captures/rebuilt/*ospf*")) {
		err := decode.Read(bytes.NewReader(testenv.Read(t, file)), func(p decode.Packet) error {
			packets = append(packets, p.Data)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	byName := vectors(t)
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		packets = append(packets, byName[name])
	}
	return packets
}

// findings is what reencode has met.
type findings struct {
	forms        map[string]bool
	badChecksums int
	// unknown has each LSA and TLV that is kept as bytes. Those encode to the same bytes whatever the codec does, so
	// they prove nothing.
	unknown []string
}

// reencode checks that packets and the bodies of their LSAs decode, and encode to the same bytes.
func reencode(t *testing.T, packets ...[]byte) findings {
	t.Helper()
	found := findings{forms: map[string]bool{}}
	for _, data := range packets {
		p, err := packet.Decode(data)
		if err != nil {
			t.Fatalf("%x: %v", data, err)
		}

		// The checksum and the authentication, which come after the first 12 bytes, are not compared.
		again := p.Encode(netip.Addr{}, netip.Addr{})
		bodyAt := p.Version.HeaderSize()
		if !bytes.Equal(again[:12], data[:12]) || !bytes.Equal(again[bodyAt:], data[bodyAt:len(again)]) {
			t.Errorf("%x became %x", data, again)
		}

		found.addUnknown("lls", p.LLS)
		for _, lsa := range p.LSAs {
			found.reencodeLSA(t, p.Format(), lsa)
		}
	}
	slices.Sort(found.unknown)
	found.unknown = slices.Compact(found.unknown)
	return found
}

func (found *findings) reencodeLSA(t *testing.T, f packet.Format, lsa packet.LSA) {
	t.Helper()
	form := f.Form(lsa.Key)
	found.forms[f.Version.String()+" "+form.String()] = true
	if form.Kind == packet.UnknownLSA {
		found.unknown = append(found.unknown, fmt.Sprintf("LS type %#x", lsa.Type))
		return
	}

	body, err := f.DecodeBody(lsa)
	if again := f.EncodeBody(lsa.Key, body); err != nil || !bytes.Equal(again, lsa.Data) {
		t.Errorf("%+v: %x became %x (%v)", lsa.Key, lsa.Data, again, err)
	}
	found.addUnknown(form.String(), body.TLVs)

	if !f.ChecksumValid(lsa) {
		found.badChecksums++
	} else if f.WithChecksum(lsa).Checksum != lsa.Checksum {
		t.Errorf("%+v has another checksum", lsa.Key)
	}
}

// addUnknown records the path, such as "extended-link/link/8", of each unknown TLV in a list or below it.
func (found *findings) addUnknown(path string, tlvs packet.TLVs) {
	for _, tlv := range tlvs {
		switch tlv := tlv.(type) {
		case *packet.Unknown:
			found.unknown = append(found.unknown, fmt.Sprint(path, "/", tlv.Type))
		case interface {
			packet.TLV
			SubTLVs() packet.TLVs
		}:
			found.addUnknown(path+"/"+packet.Name(tlv), tlv.SubTLVs())
		}
	}
}

func TestOurOwnPacketsReencode(t *testing.T) {
	found := reencode(t, ownPackets()...)
	const formsV2, formsV3 = 12, 19
	if len(found.forms) != formsV2+formsV3 || found.badChecksums != 0 {
		t.Errorf("%d LSAs have a wrong checksum, and the forms are %v", found.badChecksums, found.forms)
	}
	want := []string{"e-router/link/999", "extended-link/link/999", "router-information/999"}
	if !slices.Equal(found.unknown, want) {
		t.Errorf("the unknown TLVs are %q, want %q", found.unknown, want)
	}
}

func TestOtherRoutersPacketsAndLSAsEncodeToTheSameBytes(t *testing.T) {
	found := reencode(t, otherRoutersPackets(t)...)
	// The one wrong checksum is in tcpdump-ospf-sr-ri-sid.pcap.
	if len(found.forms) < 25 || found.badChecksums != 1 {
		t.Errorf("%d LSAs have a wrong checksum, and the forms are %v", found.badChecksums, found.forms)
	}
}

// unknownInVectors has the only TLVs of the vectors that the codec may keep as bytes, because it does not implement them.
var unknownInVectors = map[string][]string{
	"ospfv3/ext-intra-area-prefix-lsa-bier-tlv": {"e-intra-area-prefix/prefix/42"}, // BIER
}

func TestVectorsReencode(t *testing.T) {
	for name, data := range vectors(t) {
		t.Run(name, func(t *testing.T) {
			if got, want := reencode(t, data).unknown, unknownInVectors[name]; !slices.Equal(got, want) {
				t.Errorf("the unknown TLVs are %q, want %q", got, want)
			}
		})
	}
}
