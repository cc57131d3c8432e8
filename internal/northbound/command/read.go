package command

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
)

// fieldsOf names the fields of a Request that each verb uses.
var fieldsOf = map[Verb][]string{
	Get:        {"Path", "Format", "Datastore"},
	Show:       {"View"},
	ShowConfig: {"Format"},
	Apply:      {"Path", "Data", "Confirm", "Comment"},
	Set:        {"Path", "Data", "Confirm", "Comment"},
	Delete:     {"Path", "Confirm", "Comment"},
	Confirm:    {},
	Cancel:     {},
	Unlock:     {},
	History:    {"Format"},
	Diff:       {"Path", "Data", "Commits"},
	Rollback:   {"Commits", "Confirm", "Comment"},
	Clear:      {"Clear"},
	ClearLDP:   {"ClearLDP"},
	Probe:      {"Probe"},
	Monitor:    {"Format", "Since", "Names"},
	Keys:       {"Path", "Datastore"},
	Databases:  {},

	Drain:   {"Interface", "Confirm", "Comment"},
	Undrain: {"Interface", "Confirm", "Comment"},
	Export:  {"Format"},
	Commit:  {"Data", "Base", "Summary", "Confirm", "Comment"},
	Missing: {"Names"},

	Upgrade:  {"Path", "Timeout"},
	Upgrades: {},

	GetWords:    {"Words", "Format", "Datastore"},
	SetWords:    {"Words", "Confirm", "Comment"},
	DeleteWords: {"Words", "Confirm", "Comment"},
}

const olderDaemon = "it is older than this command, so restart it or use the command of its own version"

// Read reads one request, and its input to the end. It refuses a request if any part of it would be ignored.
func Read(input io.Reader) (request Request, err error) {
	decoder := json.NewDecoder(input)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil {
		// Package json has no type for this error.
		if name, isUnknown := strings.CutPrefix(err.Error(), "json: unknown field "); isUnknown {
			return Request{}, fmt.Errorf("the daemon does not know the field %s of the request: %s", name, olderDaemon)
		}
		return Request{}, fmt.Errorf("the request cannot be read: %w", err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return Request{}, errors.New("there is more after the request")
	}
	return request, request.check()
}

// check returns an error if the verb is unknown, or has no use for something that the request gives.
func (r Request) check() error {
	used, known := fieldsOf[r.Verb]
	if !known {
		return fmt.Errorf("the daemon does not know the request %q: %s", r.Verb, olderDaemon)
	}

	fields := reflect.ValueOf(r)
	for i := range fields.NumField() {
		name := fields.Type().Field(i).Name
		if name != "Verb" && !slices.Contains(used, name) && !isEmpty(fields.Field(i)) {
			return fmt.Errorf("the request %q takes no %s: the daemon may be older than this command", r.Verb, name)
		}
	}
	if len(r.Commits) > r.maxCommits() {
		return fmt.Errorf("the request %q names too many commits", r.Verb)
	}
	return nil
}

func (r Request) maxCommits() int {
	switch {
	case r.Verb == Rollback:
		return 1
	case r.Path != "":
		return 0 // A file is compared with the running configuration.
	}
	return 2
}

// isEmpty reports whether a field says nothing. An empty list counts as none.
func isEmpty(field reflect.Value) bool {
	switch field.Kind() {
	case reflect.Slice:
		return field.Len() == 0
	case reflect.Struct:
		for i := range field.NumField() {
			if !isEmpty(field.Field(i)) {
				return false
			}
		}
		return true
	default:
		return field.IsZero()
	}
}
