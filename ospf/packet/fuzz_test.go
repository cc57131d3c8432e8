package packet_test

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/ospf/packet"
)

func FuzzPacket(f *testing.F) {
	for _, data := range ownPackets() {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkPacket(t, data) })
}

func TestDamagedPacketsAreRefusedOrReadWhole(t *testing.T) {
	t.Run("our own", func(t *testing.T) { checkDamage(t, ownPackets(), checkPacket) })
	t.Run("other routers'", func(t *testing.T) { checkDamage(t, otherRoutersPackets(t), checkReading) })
}

// checkDamage changes a few bytes of each packet at random, and checks the result.
func checkDamage(t *testing.T, packets [][]byte, check func(*testing.T, []byte) (accepted bool)) {
	random := rand.New(rand.NewPCG(1, 2))
	var accepted, refused int
	for _, original := range packets {
		for range 20 {
			data := slices.Clone(original)
			for range 1 + random.IntN(3) {
				data[random.IntN(len(data))] = byte(random.Uint32() >> random.IntN(32))
			}
			if check(t, data) {
				accepted++
			} else {
				refused++
			}
		}
	}
	if accepted == 0 || refused == 0 {
		t.Errorf("%d were accepted and %d refused, want some of each", accepted, refused)
	}
}

// checkReading reports whether Decode accepts the data. If it does, the packet must survive being shown and encoded.
func checkReading(t *testing.T, data []byte) (accepted bool) {
	p, err := packet.Decode(data)
	if err != nil {
		return false
	}
	from := sender(p.Version)
	to := p.Version.AllSPFRouters()
	packet.ChecksumValid(data, from, to) // It may say either, but must not panic.
	if _, err := json.Marshal(p); err != nil {
		t.Fatal(err)
	}

	again, err := packet.Decode(p.Encode(from, to))
	if err != nil {
		t.Fatal(err)
	}
	again.LLS = p.LLS // Encode does not write it.
	if !reflect.DeepEqual(p, again) {
		t.Fatalf("%+v became %+v", p, again)
	}

	for _, lsa := range p.LSAs {
		checkLSA(t, p.Format(), lsa)
	}
	return true
}

// checkPacket is checkReading, and also signs the packet in every way.
func checkPacket(t *testing.T, data []byte) (accepted bool) {
	if !checkReading(t, data) {
		return false
	}
	p, _ := packet.Decode(data)
	for _, auth := range authenticators(p.Version) {
		checkSigning(t, *p, data, auth)
	}
	return true
}

// checkLSA checks that a body which decodes can be shown, and encodes to bytes that decode to the same body.
func checkLSA(t *testing.T, f packet.Format, lsa packet.LSA) {
	if !f.ChecksumValid(f.WithChecksum(lsa)) {
		t.Fatalf("%+v is given a wrong checksum", lsa)
	}
	body, err := f.DecodeBody(lsa)
	if err != nil {
		return
	}

	_, err = json.Marshal(body)
	lines := strings.Count(show.DescribeLSA(body, ""), "\n")
	if err != nil || lines < len(body.TLVs) {
		t.Fatalf("%x cannot be shown: %v", lsa.Data, err)
	}

	rebuilt := f.BuildLSA(lsa.Header, body)
	if again, err := f.DecodeBody(rebuilt); err != nil || !reflect.DeepEqual(body, again) {
		t.Fatalf("%s: %x became %x, which reads otherwise (%v)", f.Form(lsa.Key), lsa.Data, rebuilt.Data, err)
	}
}

// checkSigning verifies the packet as it came, which may fail, and then as we would sign it, which must not.
func checkSigning(t *testing.T, p packet.Packet, data []byte, auth packet.Authenticator) {
	from := sender(p.Version)
	signed := sign(p, auth)
	again, err := packet.Decode(signed)
	if len(auth.Keys) > 0 && err == nil {
		_, _, _ = auth.Verify(new(p), data, from, time.Time{})
		_, _, err = auth.Verify(again, signed, from, time.Time{})
	}
	if err != nil {
		t.Fatalf("signed, it is %x, which is refused: %v", signed, err)
	}

	sameLLS := slices.EqualFunc(p.LLS, again.LLS, func(a, b packet.TLV) bool { return reflect.DeepEqual(a, b) })
	if !sameLLS || !bytes.Equal(sign(*again, auth), signed) {
		t.Fatalf("signed, it is %x, which reads otherwise", signed)
	}
}
