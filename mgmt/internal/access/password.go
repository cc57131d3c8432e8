package access

import (
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/GehirnInc/crypt"
	"github.com/GehirnInc/crypt/md5_crypt"
	"github.com/GehirnInc/crypt/sha256_crypt"
	"github.com/GehirnInc/crypt/sha512_crypt"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const (
	// clearTextPrefix starts a value of the password leaf that is the password itself, not its hash.
	clearTextPrefix = "$0$"
	// OmittedPassword stands where a password is not shown. It is valid in the model, but segue refuses it, so
	// that writing back what was shown cannot give a user an empty password.
	OmittedPassword = clearTextPrefix

	// These limit the time that a hash takes, which grows with its rounds and with the square of the
	// password's length.
	maxPasswordLength = 256
	maxRounds         = 1_000_000
)

var (
	// schemes gives the hash function for each prefix of a hash.
	schemes       = map[string]func() crypt.Crypter{"$1$": md5_crypt.New, "$5$": sha256_crypt.New, "$6$": sha512_crypt.New}
	roundsPattern = regexp.MustCompile(`^\$[56]\$rounds=(\d+)\$`)
)

// readPassword returns the value of a password leaf. It refuses one that is missing or would take too long to
// check.
func readPassword(v tree.View) string {
	password := v.Text()
	switch count := roundsPattern.FindStringSubmatch(password); {
	case password == OmittedPassword:
		v.Refuse("the password is missing",
			"give it: segue shows no password, and only apply and diff take this user's from the running configuration")
	case len(password) > len(clearTextPrefix)+maxPasswordLength:
		v.Refuse(fmt.Sprintf("the password is longer than %d bytes", maxPasswordLength), "shorten it")
	case count != nil:
		if n, err := strconv.Atoi(count[1]); err != nil || n < sha512_crypt.RoundsMin || n > maxRounds {
			fix := fmt.Sprintf("use %d to %d", sha512_crypt.RoundsMin, maxRounds)
			v.Refuse("the password's hash has too few or too many rounds", fix)
		}
	}
	return password
}

// IsClearText reports whether a value of the password leaf is yet to be hashed.
func IsClearText(value string) bool { return strings.HasPrefix(value, clearTextPrefix) }

// Hash returns what to store for a value of the password leaf. A hash is stored as it is. Clear text is
// hashed with SHA-512 and a new salt, unless known is already a hash of it. Then known is returned, so that
// giving the same password again is not a change.
func Hash(value, known string) string {
	password, isClear := strings.CutPrefix(value, clearTextPrefix)
	switch {
	case !isClear:
		return value
	case hashMatches(known, password):
		return known
	}
	salt := "$6$" + rand.Text()[:sha512_crypt.SaltLenMax]
	hash, _ := sha512_crypt.New().Generate([]byte(password), []byte(salt)) // Only a malformed salt makes it fail.
	return hash
}

// hashMatches reports whether a hash is that of a password.
func hashMatches(hash, password string) bool {
	prefix := hash[:min(len(hash), len(clearTextPrefix))] // All the prefixes have the same length.
	newCrypter := schemes[prefix]
	if newCrypter == nil || len(password) > maxPasswordLength {
		return false
	}
	salt := hash[:strings.LastIndex(hash, "$")] // This includes the prefix and the rounds.
	computed, err := newCrypter().Generate([]byte(password), []byte(salt))
	return err == nil && subtle.ConstantTimeCompare([]byte(computed), []byte(hash)) == 1
}
