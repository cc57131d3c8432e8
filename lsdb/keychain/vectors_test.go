package keychain_test

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	isis "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

// verify also reports whether signing the packet afresh gives the same bytes.
func verify(t *testing.T, protocol string, data []byte, key keychain.Key) (same bool, err error) {
	if protocol == "isis" {
		pdu, _ := isis.Decode(data)
		header, _ := pdu.Parts()
		start := header.Type.HeaderSize()
		bare := append(bytes.Clone(data[:start]), data[start+2+int(data[start+1]):]...)
		auth := isis.Authenticator{Keys: keychain.Chain{key}}
		return bytes.Equal(auth.Sign(bare, time.Time{}), data), auth.Verify(data, time.Time{})
	}
	p, err := ospf.Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	auth := ospf.Authenticator{Keys: keychain.Chain{key}, Extended: p.Version == ospf.V3}
	from := netip.IPv6Unspecified()
	sequence, err := auth.Verify(p, data, from, time.Time{})
	return bytes.Equal(auth.Sign(p, from, from, sequence, time.Time{}), data), err
}

func TestOtherRoutersSignatures(t *testing.T) {
	algorithms := map[string]keychain.Algorithm{
		"clear-text": keychain.Cleartext, "md5": keychain.MD5, "hmac-md5": keychain.MD5,
		"hmac-sha1": keychain.HMACSHA1, "hmac-sha256": keychain.HMACSHA256, "hmac-sha384": keychain.HMACSHA384, "hmac-sha512": keychain.HMACSHA512,
	}
	for _, protocol := range []string{"isis", "ospfv2", "ospfv3"} {
		checked := 0
		for _, vector := range testenv.ReadJSON[[]struct {
			Name, Hex string
			Auth      *struct {
				ID             uint64 `json:"key_id"`
				Algorithm, Key string
			}
		}](t, testenv.Shared(t, "captures/vectors/"+protocol+".json")[0]) {
			if vector.Auth == nil {
				continue
			}
			data, _ := hex.DecodeString(vector.Hex)
			key := keychain.Key{ID: vector.Auth.ID, Algorithm: algorithms[vector.Auth.Algorithm], Secret: keychain.Secret(vector.Auth.Key)}
			if same, err := verify(t, protocol, data, key); err != nil || !same {
				t.Errorf("%s %s: %v; the same when signed again: %t", protocol, vector.Name, err, same)
			}
			key.Secret = "H0LO"
			if _, err := verify(t, protocol, data, key); err == nil {
				t.Errorf("%s %s passes with the wrong key", protocol, vector.Name)
			}
			checked++
		}
		if checked < 5 {
			t.Errorf("only %d %s vectors are signed", checked, protocol)
		}
	}
}
