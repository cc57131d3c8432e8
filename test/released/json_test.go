package released

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// decodeJSON returns the values in a stream. Numbers keep all their digits.
func decodeJSON(t *testing.T, data []byte) (values []any) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	for decoder.More() {
		var value any
		must(t, decoder.Decode(&value))
		values = append(values, value)
	}
	if len(values) == 0 {
		t.Fatalf("there is no JSON in %q", data)
	}
	return values
}

func encodeJSON(value any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // What was decoded can be encoded.
	return strings.TrimSpace(text.String())
}

// flatten lists every value in a JSON document. The entries of a YANG list are named by their keys,
// and those of any other array by their position. Their number is a fact too, because one more
// route or neighbour is a change and not an addition.
func flatten(t *testing.T, data []byte) listing {
	t.Helper()
	f := flattener{keys: todaysSchema(t).keys}
	f.visit(decodeJSON(t, data)[0], nil, "", "")
	return f.facts
}

type flattener struct {
	keys  map[string][]string
	facts listing
}

// visit adds a value. Parents leads to the array entry that it is in, name leads on from there,
// and schemaPath is the whole way without keys.
func (f *flattener) visit(value any, parents []string, name, schemaPath string) {
	object, isObject := value.(map[string]any)
	array, _ := value.([]any)
	switch {
	case isObject && len(object) == 0:
		f.facts.add(emptyObject, below(parents, name)...)
	case isObject:
		for _, member := range slices.Sorted(maps.Keys(object)) {
			f.visit(object[member], parents, strings.TrimPrefix(name+"/"+member, "/"), schemaPath+"/"+member)
		}
	case slices.ContainsFunc(array, isJSONObject):
		f.facts.add(fmt.Sprint(len(array)), below(parents, name+"[#]")...)
		for position, entry := range array {
			f.visit(entry, below(parents, name+f.identify(entry, position, schemaPath)), "", schemaPath)
		}
	default:
		f.facts.add(encodeJSON(value), below(parents, name)...)
	}
}

func (f *flattener) identify(entry any, position int, schemaPath string) (predicates string) {
	object, _ := entry.(map[string]any)
	for _, key := range f.keys[schemaPath] {
		predicates += fmt.Sprintf("[%s=%v]", key, object[key])
	}
	if predicates == "" {
		return fmt.Sprintf("[%d]", position)
	}
	return predicates
}

func isJSONObject(value any) bool {
	_, is := value.(map[string]any)
	return is
}

// fields is the JSON types that have been seen at each path. Newlines part the steps of a path.
type fields map[string][]string

// note adds the fields of what a command printed.
func (f fields) note(t *testing.T, command string, data []byte) {
	t.Helper()
	for _, value := range decodeJSON(t, data) {
		f.visit(value, command)
	}
}

func (f fields) visit(value any, path string) {
	kind := "null"
	switch value := value.(type) {
	case map[string]any:
		kind = "object"
		for name, member := range value {
			f.visit(member, path+"\n"+name)
		}
	case []any:
		kind = "array"
		for _, entry := range value {
			f.visit(entry, path+"\n["+tlvName(entry)+"]")
		}
	case string:
		kind = "string"
	case json.Number:
		kind = "number"
	case bool:
		kind = "boolean"
	}
	if !slices.Contains(f[path], kind) {
		f[path] = append(f[path], kind)
	}
}

// tlvName returns the name of a TLV, on which the fields of its value depend, and "" for anything else.
func tlvName(entry any) string {
	object, _ := entry.(map[string]any)
	if object["code"] == nil {
		return ""
	}
	name, _ := object["name"].(string)
	return name
}

func (f fields) listing() (l listing) {
	for _, path := range slices.Sorted(maps.Keys(f)) {
		slices.Sort(f[path])
		l.add(strings.Join(f[path], " or "), strings.Split(path, "\n")...)
	}
	return l
}
