package keychain_test

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	isis "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

// A verifier checks a signed packet with one key. It also reports whether signing it afresh gives the same bytes.
type verifier func(t *testing.T, data []byte, key keychain.Key) (same bool, err error)

func verifyISIS(t *testing.T, data []byte, key keychain.Key) (same bool, err error) {
	pdu, err := isis.Decode(data)
	if err != nil {
		t.Fatal(err)
	}

	// The authentication TLV is the first.
	header, tlvs := pdu.Parts()
	start := header.Type.HeaderSize()
	unsigned := slices.Concat(data[:start], data[start+isis.Size(tlvs[0]):])

	auth := isis.Authenticator{Keys: keychain.Chain{key}}
	same = bytes.Equal(auth.Sign(unsigned, time.Time{}), data)
	_, err = auth.Verify(data, time.Time{})
	return same, err
}

func verifyOSPF(t *testing.T, data []byte, key keychain.Key) (same bool, err error) {
	p, err := ospf.Decode(data)
	if err != nil {
		t.Fatal(err)
	}

	auth := ospf.Authenticator{Keys: keychain.Chain{key}, Extended: p.Version == ospf.V3}
	from := netip.IPv6Unspecified()
	_, sequence, err := auth.Verify(p, data, from, time.Time{})
	same = bytes.Equal(auth.Sign(p, from, from, sequence, time.Time{}), data)
	return same, err
}

// A vector is a packet from another implementation's tests, with its key if it is signed.
type vector struct {
	Name, Hex string
	Auth      *struct {
		ID             uint64 `json:"key_id"`
		Algorithm, Key string
	}
}

var vectorAlgorithms = map[string]keychain.Algorithm{
	"clear-text":  keychain.Cleartext,
	"md5":         keychain.MD5,
	"hmac-md5":    keychain.MD5,
	"hmac-sha1":   keychain.HMACSHA1,
	"hmac-sha256": keychain.HMACSHA256,
	"hmac-sha384": keychain.HMACSHA384,
	"hmac-sha512": keychain.HMACSHA512,
}

func TestOtherRoutersSignatures(t *testing.T) {
	for protocol, verify := range map[string]verifier{"isis": verifyISIS, "ospfv2": verifyOSPF, "ospfv3": verifyOSPF} {
		file := testenv.Shared(t, "captures/vectors/"+protocol+".json")[0]
		checked := 0
		for _, v := range testenv.ReadJSON[[]vector](t, file) {
			if v.Auth == nil {
				continue
			}
			checked++
			data, _ := hex.DecodeString(v.Hex)

			key := keychain.Key{ID: v.Auth.ID, Algorithm: vectorAlgorithms[v.Auth.Algorithm], Secret: keychain.Secret(v.Auth.Key)}
			if same, err := verify(t, data, key); err != nil || !same {
				t.Errorf("%s %s: %v; the same when signed again: %t", protocol, v.Name, err, same)
			}

			key.Secret = "H0LO"
			if _, err := verify(t, data, key); err == nil {
				t.Errorf("%s %s passes with the wrong key", protocol, v.Name)
			}
		}
		if checked < 5 {
			t.Errorf("only %d %s vectors are signed", checked, protocol)
		}
	}
}
