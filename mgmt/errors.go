package mgmt

import (
	"errors"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Error is one fault in a configuration or a request. Only Problem is always set.
// Problem and Fix are for people to read, and their wording may change.
type Error struct {
	File    string // the name that the configuration was given
	Line    int    // in that file, counted from 1
	Path    string // of the YANG node at fault
	Problem string // what is wrong
	Fix     string // what to do about it
}

// Error returns the fault as the segue command prints it, on up to three lines.
func (e *Error) Error() string { return e.fault().Error() }

func (e *Error) fault() *tree.Error {
	return &tree.Error{File: e.File, Line: e.Line, Path: e.Path, Problem: e.Problem, Fix: e.Fix}
}

// Errors is the faults for which a configuration or a request was refused, in the order of their lines.
// There is at least one. Use errors.As to get the list, or to get its first *Error.
type Errors []*Error

// Error returns the first faults, and says how many more there are.
func (list Errors) Error() string {
	faults := make(tree.Errors, len(list))
	for i, e := range list {
		faults[i] = e.fault()
	}
	return faults.Error()
}

// Unwrap returns the faults, for errors.As.
func (list Errors) Unwrap() []error {
	wrapped := make([]error, len(list))
	for i, e := range list {
		wrapped[i] = e
	}
	return wrapped
}

// publicError returns an error as Errors if it is made of faults, whether those were found here or by the
// daemon. It returns any other error, and nil, as it is.
func publicError(err error) error {
	var list Errors
	for _, f := range core.FaultsIn(err) {
		list = append(list, &Error{File: f.File, Line: f.Line, Path: f.Path, Problem: f.Problem, Fix: f.Fix})
	}
	if refusal, ok := errors.AsType[*command.Refusal](err); ok {
		for _, fault := range refusal.Faults {
			list = append(list, new(Error(fault)))
		}
	}

	if len(list) == 0 {
		return err
	}
	return list
}
