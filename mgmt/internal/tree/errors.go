package tree

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
)

// Error is one fault in a document or a request.
type Error struct {
	File    string
	Line    int
	Path    string
	Problem string
	Fix     string

	Tag    Tag    // InvalidValue if empty
	AppTag string // RFC 7950 15
	Info   Info
}

// Tag is the kind of a fault, as RFC 6241 A names it. Each transport has its own form for it.
type Tag string

// The tags.
const (
	InUse            Tag = "in-use"
	InvalidValue     Tag = "invalid-value"
	TooBig           Tag = "too-big"
	MissingAttribute Tag = "missing-attribute"
	BadAttribute     Tag = "bad-attribute"
	UnknownAttribute Tag = "unknown-attribute"
	MissingElement   Tag = "missing-element"
	BadElement       Tag = "bad-element"
	UnknownElement   Tag = "unknown-element"
	UnknownNamespace Tag = "unknown-namespace"
	AccessDenied     Tag = "access-denied"
	LockDenied       Tag = "lock-denied"
	ResourceDenied   Tag = "resource-denied"
	DataExists       Tag = "data-exists"
	DataMissing      Tag = "data-missing"
	NotSupported     Tag = "operation-not-supported"
	OperationFailed  Tag = "operation-failed"
	Malformed        Tag = "malformed-message"
)

// Info is the details that go with some tags.
type Info struct {
	Element, Attribute, Namespace string
	Choice                        string // that is mandatory and missing
	Session                       uint32 // that holds a lock
}

// Refusal returns a fault that is at no place in the data.
func Refusal(tag Tag, problem, fix string) *Error {
	return &Error{Tag: tag, Problem: problem, Fix: fix}
}

// Faults returns any error as copies of its first faults, which all have a tag.
func Faults(err error) Errors {
	list, many := errors.AsType[Errors](err)
	if one, ok := errors.AsType[*Error](err); ok {
		list = Errors{one}
	} else if !many {
		list = Errors{{Tag: OperationFailed, Problem: err.Error()}}
	}
	list = slices.Clone(list[:min(len(list), mostShown)])
	for i, e := range list {
		list[i] = new(*e)
		list[i].Tag = cmp.Or(e.Tag, InvalidValue)
	}
	return list
}

// Message is the problem and its fix, on one line.
func (e *Error) Message() string {
	if e.Fix == "" {
		return text.Printable(e.Problem)
	}
	return text.Printable(e.Problem + "; fix: " + e.Fix)
}

// ExistingPath is as much of the path as the schema has, which is what an instance identifier may hold.
func (e *Error) ExistingPath() string {
	for text := e.Path; text != ""; text = text[:max(0, strings.LastIndex(text, "/"))] {
		if path, err := ParsePath(text); err == nil {
			if at := slices.IndexFunc(path, func(step Step) bool { return !step.Single() }); at >= 0 {
				path = path[:at]
			}
			return path.String()
		}
		if len(e.Path) > 4096 {
			break // a key that long is not worth the search
		}
	}
	return ""
}

// Layer is the error-type of RFC 6241 4.3.
func (e *Error) Layer() string {
	switch {
	case e.Tag == Malformed || e.Info.Element == "rpc":
		return "rpc"
	case e.Tag == DataExists || e.Tag == DataMissing: // RFC 6241 A has them in no other
	case e.Path == "" && e.Tag != OperationFailed || strings.HasPrefix(e.Path, "/ietf-netconf:rpc"):
		return "protocol"
	}
	return "application"
}

func (e *Error) Error() string {
	var b strings.Builder
	switch {
	case e.File != "" && e.Line > 0:
		fmt.Fprintf(&b, "%s:%d: ", text.Printable(e.File), e.Line)
	case e.File != "":
		b.WriteString(text.Printable(e.File) + ": ")
	}
	b.WriteString(text.Printable(e.Problem))
	if e.Path != "" {
		b.WriteString("\n  at:  " + text.Printable(e.Path))
	}
	if e.Fix != "" {
		b.WriteString("\n  fix: " + text.Printable(e.Fix))
	}
	return b.String()
}

// Errors is all the faults that were found.
type Errors []*Error

const (
	mostShown = 20
	// mostFaults is where the search for more stops.
	mostFaults = 1000
)

func (list Errors) Error() string {
	var lines []string
	for _, e := range list[:min(len(list), mostShown)] {
		lines = append(lines, e.Error())
	}
	if len(list) > mostShown {
		lines = append(lines, fmt.Sprintf("and %d more", len(list)-mostShown))
	}
	return strings.Join(lines, "\n")
}

// In returns the faults as an error in a file, in the order of its lines, or nil if there are none.
func (list Errors) In(file string) error {
	if len(list) == 0 {
		return nil
	}
	for _, e := range list {
		e.File = file
	}
	slices.SortStableFunc(list, func(a, b *Error) int { return cmp.Compare(a.Line, b.Line) })
	return list
}

func (list *Errors) add(n *Node, e Error) {
	if len(*list) < mostFaults {
		e.Line, e.Path = n.Line(), n.Path()
		*list = append(*list, &e)
	}
}
