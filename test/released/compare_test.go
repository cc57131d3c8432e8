package released

import (
	"path/filepath"
	"slices"
	"testing"
)

func TestOnlyAdditionsPass(t *testing.T) {
	const released = `{"ietf-interfaces:interfaces": {"interface": [{"name": "a", "speed": 10, "on": {}}, {"name": "b"}]}}`
	const list = "ietf-interfaces:interfaces/interface"
	for entries, want := range map[string][]string{
		`{"name": "a", "speed": 10, "on": {}}, {"name": "b"}`:                   nil,
		`{"name": "b", "new": 1}, {"name": "a", "speed": 10, "on": {"new": 1}}`: nil,
		`{"name": "a", "speed": 11, "on": {}}, {"name": "b"}`:                   {list + "[name=a]/speed is 11; it was 10"},
		`{"name": "a", "speed": "10", "on": {}}, {"name": "b"}`:                 {list + `[name=a]/speed is "10"; it was 10`},
		`{"name": "a", "on": {}}, {"name": "b"}`:                                {list + "[name=a]/speed is missing; it was 10"},
		`{"name": "a", "speed": 10}, {"name": "b"}`:                             {list + "[name=a]/on is missing; it was {}"},
		`{"name": "a", "speed": 10, "on": {}}, {"name": "b"}, {"name": "c"}`:    {list + "[#] is 3; it was 2"},
	} {
		stored := parseListing(flatten(t, []byte(released)).encode())
		today := flatten(t, []byte(`{"ietf-interfaces:interfaces": {"interface": [`+entries+`]}}`))
		got := differences(stored, today)
		if !slices.Equal(got, want) {
			t.Errorf("%s gives %q, want %q", entries, got, want)
		}
	}
}

func TestAFieldKeepsItsNameAndType(t *testing.T) {
	fieldsOf := func(text string) listing {
		seen := fields{}
		seen.note(t, "show", []byte(text))
		return parseListing(seen.listing().encode())
	}
	for today, want := range map[string][]string{
		`[{"metric": 2, "new": true}]`: nil,
		`[{"metric": "1"}]`:            {"show/[]/metric is string; it was number"},
		`[{"cost": 1}]`:                {"show/[]/metric is missing; it was number"},
	} {
		got := differences(fieldsOf(`[{"metric": 1}]`), fieldsOf(today))
		if !slices.Equal(got, want) {
			t.Errorf("%s gives %q, want %q", today, got, want)
		}
	}
}

func TestTextMayOnlyGainWordsAndLines(t *testing.T) {
	const released = "$ show\nr1 10\nr2 20\n$ other\n"
	for today, want := range map[string]int{
		released: 0,
		"$ show\nr1  up  10\nnew\nr2  up  20\n$ other\n": 0,
		"$ show\nr1 11\nr2 20\n$ other\n":                1,
		"$ show\n10 r1\nr2 20\n$ other\n":                1,
		"$ show\nr2 20\nr1 10\n$ other\n":                1,
		"$ show\nr1 10\n$ other\nr2 20\n":                1,
		"":                                               4,
	} {
		got := textDifferences(released, today)
		if len(got) != want {
			t.Errorf("%q gives %q, want %d differences", today, got, want)
		}
	}
}

func TestAnExceptionCoversOnlyWhatItNames(t *testing.T) {
	file := filepath.Join(t.TempDir(), "changed.txt")
	write(t, file, []byte("# The reason.\n\n/speed is 11;\n"))
	changed := readExceptions(t, file)
	if !changed.cover("a/speed is 11; it was 10") || changed.cover("a/speed is missing; it was 10") {
		t.Errorf("the exceptions are %v", changed)
	}
}
