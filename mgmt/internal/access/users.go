package access

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Policy is the users and rules of one configuration. Any goroutine may use it.
type Policy struct {
	users map[string]user
	nacm  nacm
}

type user struct {
	password string   // a crypt hash, or empty
	keys     [][]byte // in SSH's wire format
	// verified is a quick digest of the password, kept once the right one has been given. It saves the slow hash
	// for RESTCONF and gNMI, which send the password with every request.
	verified *atomic.Pointer[[sha256.Size]byte]
}

// ReadPolicy returns the policy of a configuration. It reports what is wrong with the users through the view's
// Refuse.
func ReadPolicy(root tree.View) *Policy {
	p := &Policy{users: map[string]user{}, nacm: readNACM(root.At("nacm"))}
	authentication := root.At("system/authentication")
	for _, method := range authentication.Each("user-authentication-order") {
		if method.Text() != "ietf-system:local-users" {
			method.Refuse("segue does not implement "+method.Text(), "use local-users")
		}
	}

	for _, entry := range authentication.Each("user") {
		name := entry.At("name")
		u := user{password: readPassword(entry.At("password")), verified: new(atomic.Pointer[[sha256.Size]byte])}
		if name.Text() == "" {
			name.Refuse("a user needs a name", "give one")
		}
		for _, key := range entry.Each("authorized-key") {
			u.keys = append(u.keys, readKey(key))
		}
		p.users[name.Text()] = u
	}
	return p
}

// readKey returns an authorized key in SSH's wire format. It refuses a certificate, and a key that is not of
// the algorithm that its entry names.
func readKey(v tree.View) []byte {
	data, _ := base64.StdEncoding.DecodeString(v.At("key-data").Text()) // The leaf's type has checked it.
	key, err := ssh.ParsePublicKey(data)
	name := v.At("name").Text()
	if _, isCertificate := key.(*ssh.Certificate); err != nil || isCertificate {
		v.At("key-data").Refuse(fmt.Sprintf("key %q is not an SSH public key", name), "give the second word of the .pub file")
		return nil
	}

	algorithm := v.At("algorithm")
	accepted := []string{key.Type()}
	if key.Type() == ssh.KeyAlgoRSA { // An RSA key may be named by a signature algorithm that uses it.
		accepted = append(accepted, ssh.KeyAlgoRSASHA256, ssh.KeyAlgoRSASHA512)
	}
	if !slices.Contains(accepted, algorithm.Text()) {
		algorithm.Refuse(fmt.Sprintf("key %q is of another algorithm", name), "use "+key.Type())
	}
	return key.Marshal()
}

// HasKey reports whether a public key, in SSH's wire format, is one of a user's.
func (p *Policy) HasKey(name string, key []byte) bool {
	return slices.ContainsFunc(p.users[name].keys, func(known []byte) bool { return bytes.Equal(known, key) })
}

// hashing lets one password be checked at a time, so that guessing cannot take every CPU from routing.
var hashing sync.Mutex

// decoyHash matches no password. It is checked for a user who has no password, or does not exist.
const decoyHash = "$6$nobody$"

// HasPassword reports whether a password is a user's. It computes a hash even for an unknown user, so that a
// quick refusal does not reveal which users exist.
func (p *Policy) HasPassword(name, password string) bool {
	u := p.users[name]
	digest := sha256.Sum256([]byte(u.password + password))
	if u.password != "" {
		if verified := u.verified.Load(); verified != nil && subtle.ConstantTimeCompare(verified[:], digest[:]) == 1 {
			return true
		}
	}

	hashing.Lock()
	defer hashing.Unlock()
	if !hashMatches(cmp.Or(u.password, decoyHash), password) {
		return false
	}
	u.verified.Store(&digest)
	return true
}

// Knows reports whether the configuration names a user, in ietf-system or in a group.
func (p *Policy) Knows(name string) bool {
	_, listed := p.users[name]
	return listed || len(p.nacm.groups[name]) > 0
}
