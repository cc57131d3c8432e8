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
	clearText = "$0$"
	// OmittedPassword stands where a password is not shown. It is valid in the model, and segue refuses it.
	OmittedPassword = clearText
	// The time that a hash takes grows with its rounds, and with the square of the password's length.
	longestPassword = 256
	mostRounds      = 1_000_000
)

var (
	schemes = map[string]func() crypt.Crypter{"$1$": md5_crypt.New, "$5$": sha256_crypt.New, "$6$": sha512_crypt.New}
	rounds  = regexp.MustCompile(`^\$[56]\$rounds=(\d+)\$`)
)

func readPassword(v tree.View) string {
	password := v.Text()
	switch count := rounds.FindStringSubmatch(password); {
	case password == OmittedPassword:
		v.Refuse("the password is missing", "give it: segue leaves passwords out of what it shows")
	case len(password) > len(clearText)+longestPassword:
		v.Refuse(fmt.Sprintf("the password is longer than %d bytes", longestPassword), "shorten it")
	case count != nil:
		if n, err := strconv.Atoi(count[1]); err != nil || n < sha512_crypt.RoundsMin || n > mostRounds {
			v.Refuse("the password's hash has too few or too many rounds", fmt.Sprintf("use %d to %d", sha512_crypt.RoundsMin, mostRounds))
		}
	}
	return password
}

// IsClearText reports whether a value of the password leaf is yet to be hashed.
func IsClearText(value string) bool { return strings.HasPrefix(value, clearText) }

// Hash returns what to store for a value of the password leaf. That is known, if known is a hash of the same password.
func Hash(value, known string) string {
	password, isClear := strings.CutPrefix(value, clearText)
	switch {
	case !isClear:
		return value
	case matches(known, password):
		return known
	}
	hash, _ := sha512_crypt.New().Generate([]byte(password), []byte("$6$"+rand.Text()[:sha512_crypt.SaltLenMax])) // the salt is well formed
	return hash
}

func matches(hash, password string) bool {
	scheme := schemes[hash[:min(len(hash), len(clearText))]]
	if scheme == nil || len(password) > longestPassword {
		return false
	}
	cut := strings.LastIndex(hash, "$")
	again, err := scheme().Generate([]byte(password), []byte(hash[:cut]))
	return err == nil && subtle.ConstantTimeCompare([]byte(again), []byte(hash)) == 1
}
