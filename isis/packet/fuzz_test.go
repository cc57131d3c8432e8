package packet_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/isis/internal/specimen"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
)

var fuzzKeys = keychain.Chain{
	{Algorithm: keychain.Cleartext, Secret: "key"},
	{Algorithm: keychain.MD5, Secret: "key"},
	{ID: 7, Algorithm: keychain.HMACSHA256, Secret: "key"},
}

// signWith signs a PDU with one key.
func signWith(key keychain.Key, pdu []byte) []byte {
	return packet.Authenticator{Keys: keychain.Chain{key}}.Sign(pdu, time.Time{})
}

// ownPDUs returns PDUs of every type, which between them have every TLV.
func ownPDUs() (pdus [][]byte) {
	neighbor := packet.NodeID{System: packet.SystemID{5: 1}}
	for _, tlv := range specimen.TLVs(neighbor) {
		pdus = append(pdus, lspWith(packet.TLVs{tlv}.Encode()...))
	}
	for _, t := range []packet.Type{packet.L1LANHello, packet.L2LANHello, packet.P2PHello} {
		hello := &packet.Hello{Header: packet.Header{Type: t}, Levels: packet.BothLevels, HoldTime: 30}
		hello.TLVs = specimen.SystemTLVs(neighbor)
		pdus = append(pdus, hello.Encode())
	}
	for i, t := range []packet.Type{packet.L1CSNP, packet.L2CSNP, packet.L1PSNP, packet.L2PSNP} {
		snp := &packet.SNP{Header: packet.Header{Type: t}}
		snp.SetEntries(make(packet.LSPEntries, 2))
		pdus = append(pdus, signWith(fuzzKeys[i%len(fuzzKeys)], snp.Encode()))
	}
	purge := &packet.LSP{Header: packet.Header{Type: packet.L1LSP}, TLVs: packet.TLVs{packet.PurgeOriginator{{}}}}
	return append(pdus, purge.Encode())
}

// FuzzPDU decodes its input as it is, and with its lengths and checksum mended so that the TLV decoders are reached.
func FuzzPDU(f *testing.F) {
	for _, pdu := range ownPDUs() {
		f.Add(pdu)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		packet.DecodeFrame(data)
		checkPDU(t, data)
		checkPDU(t, specimen.Mend(data, 9000))
	})
}

func TestDamagedPDUsAreRefusedOrReadWhole(t *testing.T) {
	t.Run("our own", func(t *testing.T) { checkDamage(t, ownPDUs()) })
	t.Run("other routers'", func(t *testing.T) {
		var pdus [][]byte
		for _, v := range readVectors(t) {
			pdus = append(pdus, v.pdu(t))
		}
		checkDamage(t, pdus)
	})
}

// checkDamage changes a few bytes of each PDU at random, and checks the result as the fuzzer would.
func checkDamage(t *testing.T, pdus [][]byte) {
	random := rand.New(rand.NewPCG(1, 2))
	var accepted, refused int
	for _, pdu := range pdus {
		for range 20 {
			data := slices.Clone(pdu)
			for range 1 + random.IntN(3) {
				data[random.IntN(len(data))] = byte(random.Uint32() >> random.IntN(32))
			}
			for _, input := range [][]byte{data, specimen.Mend(data, 9000)} {
				if checkPDU(t, input) {
					accepted++
				} else {
					refused++
				}
			}
		}
	}
	if accepted == 0 || refused == 0 {
		t.Errorf("%d were accepted and %d refused, want some of each", accepted, refused)
	}
}

// checkPDU reports whether Decode accepts the data. If it does, the PDU must survive being shown, encoded and signed.
func checkPDU(t *testing.T, data []byte) (accepted bool) {
	if redacted := packet.Redact(data); len(redacted) != len(data) {
		t.Fatalf("%x is redacted to %x", data, redacted)
	}
	pdu, err := packet.Decode(data)
	if err != nil {
		if pdu != nil && !errors.Is(err, packet.ErrChecksum) {
			t.Fatalf("%x gives a PDU and %v", data, err)
		}
		return false
	}

	if _, err := json.Marshal(pdu); err != nil {
		t.Fatal(err)
	}
	checkEncoding(t, pdu, data)
	checkSigning(t, pdu, data)
	return true
}

// checkEncoding checks that a decoded PDU encodes to bytes that decode to the same PDU.
func checkEncoding(t *testing.T, pdu packet.PDU, data []byte) {
	encoded := pdu.Encode()
	again, err := packet.Decode(encoded)
	if err != nil {
		t.Fatalf("%x is encoded as %x: %v", data, encoded, err)
	}

	if lsp, ok := pdu.(*packet.LSP); ok {
		_, malformed := lsp.Raw.MalformedOffset()
		if malformed != (lsp.TLVs.Err() != nil) || !bytes.Equal(lsp.Raw.Body(), packet.RawLSP(encoded).Body()) {
			t.Fatalf("%x comes back as %x, with the problem %v", data, encoded, lsp.TLVs.Err())
		}
		// The checksum may differ, because a byte of 0 in it is as good as one of 255.
		lsp.Checksum = again.(*packet.LSP).Checksum
		lsp.Raw = encoded
	}
	if !reflect.DeepEqual(pdu, again) {
		t.Fatalf("%x is\n%+v\nand then\n%+v", data, pdu, again)
	}
}

// checkSigning verifies the PDU as it came, which may fail, and then as we would sign it, which must not.
func checkSigning(t *testing.T, pdu packet.PDU, data []byte) {
	auth := packet.Authenticator{Keys: fuzzKeys}
	_, _ = auth.Verify(data, time.Time{})

	// A purge that has content is rightly refused, and a huge PDU has no room for a signature.
	encoded := pdu.Encode()
	if lsp, ok := pdu.(*packet.LSP); ok && lsp.Purged() || len(encoded) >= 65000 {
		return
	}
	key := fuzzKeys[len(data)%len(fuzzKeys)]
	if _, err := auth.Verify(signWith(key, encoded), time.Time{}); err != nil {
		t.Fatalf("%x, signed with %s: %v", encoded, key.Algorithm, err)
	}
}
