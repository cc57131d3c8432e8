package show

import (
	"regexp"
	"strings"
	"testing"
)

func TestAFilterTakesWholeWords(t *testing.T) {
	for _, c := range []struct {
		words, cell string
		kept        bool
	}{
		{"eth1", "r2 eth1", true}, {"ETH1", "eth1", true}, {"eth1", "eth10", false}, {"eth1", "eth1.100", false},
		{"eth*", "eth1.100", true}, {"192.0.2.1", "192.0.2.1/32", true}, {"192.0.2.1", "192.0.2.10/32", false},
		{"192.0.2.1", "192x0x2x1", false}, {"16002", "16005/16002", true}, {"collision", "collision: lost", true},
		{"fd00::1", "fd00::1:2", false}, {"up", "backup", false}, {"not up", "down", true}, {"not up", "up", false},
		{"not not", "not installed", false}, {"r2 eth1", "r2 eth2", false}, {"(", "a ( b", true}, {"\x1b[2J", "\x1b[2J", true},
	} {
		wanted, err := parseFilter(strings.Fields(c.words))
		if err != nil || wanted.keeps([]string{"", c.cell}) != c.kept {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

// Any word is refused, or else finds itself.
func FuzzFilter(f *testing.F) {
	for _, seed := range []string{"eth1", "*", `\`, `\*`, "[a-", "\xff", "not"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, word string) {
		wanted, err := parseFilter([]string{word})
		if err == nil && !wanted.keeps([]string{word}) && !strings.Contains(word, "*") {
			t.Errorf("%q does not find itself", word)
		}
	})
}

func coloured(pieces ...string) string {
	var terminal strings.Builder
	colourer := NewColourer(&terminal)
	for _, piece := range pieces {
		_, _ = colourer.Write([]byte(piece))
	}
	return terminal.String()
}

func TestColourGoesByTheColumn(t *testing.T) {
	got := coloured("NEIGHBOR  STATE  OUR KEY  REA", "SON\ndown      up\nzürich    down   1        no key\n",
		"The link is down, as was said.\n")
	want := bold + "NEIGHBOR  STATE  OUR KEY  REASON" + plain + "\n" +
		"down      " + green + "up" + plain + "\n" +
		"zürich    " + red + "down" + plain + "   1        " + yellow + "no key" + plain + "\n" +
		"The link is down, as was said.\n"
	if got != want {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func FuzzColourOnlyAdds(f *testing.F) {
	f.Add("A  STATE  NOTE\nx  up     é\n   down\nshort\n\n")
	f.Fuzz(func(t *testing.T, view string) {
		view = strings.ToValidUTF8(strings.ReplaceAll(view, "\x1b", ""), "?") + "\n" // as a view writes it
		if got := regexp.MustCompile(`\x1b\[\d+m`).ReplaceAllString(coloured(view), ""); got != view {
			t.Errorf("%q became %q", view, got)
		}
	})
}
