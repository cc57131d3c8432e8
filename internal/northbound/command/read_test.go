package command

import (
	"bytes"
	"encoding"
	"encoding/json"
	"reflect"
	"testing"
)

// A field that was always sent would have an older daemon refuse every request.
func TestWhatIsNotSetIsNotSent(t *testing.T) {
	var check func(reflect.Type)
	check = func(structure reflect.Type) {
		if sent, _ := json.Marshal(reflect.Zero(structure).Interface()); string(sent) != "{}" {
			t.Errorf("an empty %s is sent as %s", structure, sent)
		}
		for i := range structure.NumField() {
			field := structure.Field(i)
			if field.Type.Kind() == reflect.Struct && !field.Type.Implements(reflect.TypeFor[encoding.TextMarshaler]()) {
				check(field.Type)
			}
		}
	}
	check(reflect.TypeFor[Request]())
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(`{"Verb": "set", "Path": "/", "Data": "e30=", "Confirm": 5}`))
	f.Add([]byte(`{"Verb": "show", "View": {"View": "route", "Args": []}, "Commits": []}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		request, err := Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		sent, _ := json.Marshal(request)
		if _, err := Read(bytes.NewReader(sent)); err != nil {
			t.Errorf("%s was accepted, but not as %s: %v", data, sent, err)
		}
	})
}
