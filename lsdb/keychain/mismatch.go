package keychain

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// Mismatch says why no key that the chain accepts at the time now has made a digest, given the key ID and the size
// of digest that the packet names. The error matches [ErrFailed], and holds nothing of a secret.
func (c Chain) Mismatch(id uint64, digestSize int, now time.Time) error {
	hasID := func(key Key) bool { return key.ID == id }
	accepted := c.AcceptKeys(now)
	at := slices.IndexFunc(accepted, hasID)
	switch {
	case at < 0 && slices.ContainsFunc(c, hasID):
		return fmt.Errorf("%w: wrong key ID: key %d there is outside its accept lifetime here", ErrFailed, id)
	case at < 0:
		var ours []string
		for _, key := range accepted {
			ours = append(ours, fmt.Sprint(key.ID))
		}
		return fmt.Errorf("%w: wrong key ID: key %s here, key %d there", ErrFailed, strings.Join(ours, " or "), id)
	case accepted[at].Algorithm == Cleartext || accepted[at].Size() != digestSize:
		const format = "%w: wrong algorithm: key %d is %s here, and has a digest of %d bits there"
		return fmt.Errorf(format, ErrFailed, id, accepted[at].Algorithm, 8*digestSize)
	}
	return fmt.Errorf("%w: wrong secret: key %d there is not the same as here", ErrFailed, id)
}
