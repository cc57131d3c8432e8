package shell

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
)

func TestLinesSplitIntoWordsAndFilters(t *testing.T) {
	for typed, want := range map[string][][]string{
		"  ! a comment":               {nil},
		"set a b#c # a comment":       {{"set", "a", "b#c"}},
		`set a "b | c" '' "d\"e\\\f"`: {{"set", "a", "b | c", "", `d"e\\f`}},
		"get /a[name='b c']/d":        {{"get", "/a[name=b c]/d"}},
		`show a|i up|\d+ |count`:      {{"show", "a"}, {"i", `up|\d+`}, {"count"}},
	} {
		if diff := cmp.Diff(want, splitLine(typed).stages); diff != "" {
			t.Errorf("%s: %s", typed, diff)
		}
	}
}

// Any text may be a line, and what Tab inserts reads back as it was meant.
func FuzzSplitLine(f *testing.F) {
	f.Add(`a "b\" | ?" | include # c`)
	f.Fuzz(func(t *testing.T, text string) {
		l := splitLine(text)
		l.takesQuestionMark()
		_, _ = newPipeline(l.stages[1:])

		if text == "" || !utf8.ValidString(text) {
			return
		}
		if diff := cmp.Diff([][]string{{"set", text}}, splitLine("set "+quoteIfNeeded(text)).stages); diff != "" {
			t.Error(diff)
		}
	})
}

func TestFiltersSeeWholeLinesHoweverTheyAreWritten(t *testing.T) {
	const output = "NAME\neth1 up\neth2 down\nlo up"
	for filters, want := range map[string]string{
		"| include up":                  "eth1 up\nlo up\n",
		"| exclude eth1 up|NAME":        "eth2 down\nlo up\n",
		"| begin down | no-more":        "eth2 down\nlo up\n",
		"| grep eth | count | inc ^2$ ": "2\n",
	} {
		p, err := newPipeline(splitLine(filters).stages[1:])
		if err != nil {
			t.Fatal(err)
		}
		var got strings.Builder
		p.out = &got
		for _, letter := range []byte(output) {
			_, _ = p.Write([]byte{letter})
		}
		if err := p.finish(); err != nil || got.String() != want {
			t.Errorf("%s gives %q, %v", filters, got.String(), err)
		}
	}
}
