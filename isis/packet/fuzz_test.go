package packet_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"testing"
	"time"

	"github.com/segue-routing/segue/isis/internal/specimen"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
)

var fuzzKeys = keychain.Chain{{Algorithm: keychain.Cleartext, Secret: "key"}, {Algorithm: keychain.MD5, Secret: "key"}, {ID: 7, Algorithm: keychain.HMACSHA256, Secret: "key"}}

// FuzzPDU decodes its input as it is, and with its lengths and checksum mended so that the TLV decoders are reached.
func FuzzPDU(f *testing.F) {
	tlvs := specimen.TLVs(packet.NodeID{System: packet.SystemID{5: 1}})
	for _, tlv := range tlvs {
		if err := received(tlv).Err(); err != nil {
			f.Fatal(err)
		}
		f.Add(lspWith(packet.TLVs{tlv}.Encode()...))
	}
	for _, t := range []packet.Type{packet.L1LANHello, packet.L2LANHello, packet.P2PHello} {
		f.Add((&packet.Hello{Header: packet.Header{Type: t}, Levels: packet.BothLevels, HoldTime: 30, TLVs: tlvs[:17]}).Encode())
	}
	for i, t := range []packet.Type{packet.L1CSNP, packet.L2CSNP, packet.L1PSNP, packet.L2PSNP} {
		snp := &packet.SNP{Header: packet.Header{Type: t}}
		snp.SetEntries(make(packet.LSPEntries, 2))
		f.Add(signWith(&fuzzKeys[i%len(fuzzKeys)], snp.Encode()))
	}
	f.Add((&packet.LSP{Header: packet.Header{Type: packet.L1LSP}, TLVs: packet.TLVs{packet.PurgeOriginator{{}}}}).Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		packet.DecodeFrame(data)
		checkPDU(t, data)
		checkPDU(t, specimen.Mend(data, 9000))
	})
}

func checkPDU(t *testing.T, data []byte) {
	if redacted := packet.Redact(data); len(redacted) != len(data) {
		t.Fatalf("%x is redacted to %x", data, redacted)
	}
	pdu, err := packet.Decode(data)
	if err != nil {
		if pdu != nil && !errors.Is(err, packet.ErrChecksum) {
			t.Fatalf("%x gives a PDU and %v", data, err)
		}
		return
	}
	if _, err := json.Marshal(pdu); err != nil {
		t.Fatal(err)
	}
	encoded := pdu.Encode()
	again, err := packet.Decode(encoded)
	if err != nil {
		t.Fatalf("%x is encoded as %x: %v", data, encoded, err)
	}
	purge := false
	if lsp, ok := pdu.(*packet.LSP); ok {
		if _, found := lsp.Raw.MalformedOffset(); found != (lsp.TLVs.Err() != nil) || !bytes.Equal(lsp.Raw.Body(), packet.RawLSP(encoded).Body()) {
			t.Fatalf("%x comes back as %x, with the problem %v", data, encoded, lsp.TLVs.Err())
		}
		// In a checksum, a byte of 0 is as good as one of 255.
		purge = lsp.Purged()
		lsp.Checksum = again.(*packet.LSP).Checksum
		lsp.Raw = encoded
	}
	if !reflect.DeepEqual(pdu, again) {
		t.Fatalf("%x is\n%+v\nand then\n%+v", data, pdu, again)
	}
	auth := packet.Authenticator{Keys: fuzzKeys}
	_ = auth.Verify(data, time.Time{}) // it may pass or not
	key := &fuzzKeys[len(data)%len(fuzzKeys)]
	if !purge && len(encoded) < 65000 {
		if err := auth.Verify(signWith(key, encoded), time.Time{}); err != nil {
			t.Fatalf("%x, signed with %s: %v", encoded, key.Algorithm, err)
		}
	}
}

// signWith signs a PDU with one key.
func signWith(key *keychain.Key, pdu []byte) []byte {
	return packet.Authenticator{Keys: keychain.Chain{*key}}.Sign(pdu, time.Time{})
}
