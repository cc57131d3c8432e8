package core

import (
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/northbound"
)

func TestARebaseNamesJustTheChangesThatItWouldUndo(t *testing.T) {
	edited := func(stored []byte, line string) *PrivateCandidate {
		candidate, err := OpenCandidate(stored)
		if err != nil {
			t.Fatal(err)
		}
		verb, rest, _ := strings.Cut(line, " ")
		edit := northbound.Edit{Place: northbound.Place{Words: strings.Fields(rest)}, Delete: verb == "delete"}
		if _, err := candidate.Edit(edit); err != nil {
			t.Fatal(err)
		}
		return candidate
	}
	base := edited([]byte("{}"), "set isis interface a metric 5 interface b hello-authentication crypto-algorithm md5").Encode()

	for _, c := range []struct{ mine, theirs, want string }{
		{"set isis interface a metric 6", "set isis interface a metric 6", ""},
		{"delete isis interface a", "delete isis interface a", ""},
		{"set isis interface a bfd", "set isis interface a bfd min-interval 9000", ""},
		{"set key-chain x description x", "set key-chain y description y", ""},
		{"set isis interface a metric 6", "set isis interface a metric 7", "isis interface a metric"},
		{"delete isis interface a", "set isis interface a passive", "isis interface a passive"},
		{"set isis interface a passive", "delete isis interface a", "isis interface a"},
		{
			"set isis interface b key-chain x", "set isis interface b hello-authentication key y",
			"isis interface b hello-authentication key",
		},
	} {
		clashes, err := edited(base, c.mine).Rebase(edited(base, c.theirs).Encode())
		if got := strings.Join(clashes, "; "); err != nil || got != c.want {
			t.Errorf("%q after %q: the clashes are %q, and should be %q: %v", c.mine, c.theirs, got, c.want, err)
		}
	}
}
