package core

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// quoteValues puts quotes around every number and boolean of a JSON file, as a template might.
func quoteValues(data []byte) []byte {
	return regexp.MustCompile(`(": )(\d+|true|false)\b`).ReplaceAll(data, []byte(`$1"$2"`))
}

// The file has leaves, list keys and unions that are numbers, and leaves that are booleans.
func TestAJSONFileMayQuoteNumbersAndBooleans(t *testing.T) {
	quoted := quoteValues(testenv.Read(t, "testdata/base.json"))
	if err := testenv.Match(string(quoted), `"lower-bound": "16000"`, `"value": "3"`, `"enabled": "true"`); err != nil {
		t.Fatal(err)
	}
	asPythonWrites := bytes.ReplaceAll(quoted, []byte(`"true"`), []byte(`"True"`))
	for _, data := range [][]byte{quoted, asPythonWrites} {
		document, err := Parse("a.json", data)
		must(t, err)
		if got := document.Encode(JSON); !bytes.Equal(got, base(t).Encode(JSON)) {
			t.Errorf("got %s", got)
		}
	}
}

func TestAJSONFileMayLeaveA64BitNumberBare(t *testing.T) {
	const beyondFloat64 = "18446744073709551613"
	withKey := func(key string) []byte {
		return []byte(`{"ietf-key-chain:key-chains": {"key-chain": [{"name": "k", "key": [` + key + `]}]}}`)
	}
	const rest = `"crypto-algorithm": "md5", "key-string": {"keystring": "0012"}`
	key := `{"key-id": ` + beyondFloat64 + `, ` + rest + `}`

	document, err := Parse("a.json", withKey(key))
	must(t, err)
	must(t, testenv.Match(string(document.Encode(JSON)), `"key-id": "`+beyondFloat64+`"`, `"keystring": "0012"`))

	for want, wrong := range map[string]string{
		"given twice":           `{"key-id": 1, ` + rest + `}, {"key-id": "1", ` + rest + `}`,
		"use a whole number":    `{"key-id": 1.5, ` + rest + `}`,
		"not written correctly": strings.Replace(key, `"0012"`, `12`, 1),
	} {
		if _, err := Parse("a.json", withKey(wrong)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
