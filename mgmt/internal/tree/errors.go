package tree

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
)

// Error is one fault in a document or a request. Only Problem is always set.
type Error struct {
	File    string
	Line    int
	Path    string // This is the instance identifier of the faulty node.
	Problem string // This says what is wrong.
	Fix     string // This says what the user can do about it.

	// These are the fields of NETCONF's <rpc-error> (RFC 6241 4.3).
	Tag    Tag    // An empty tag means InvalidValue.
	AppTag string // RFC 7950 15 defines these.
	Info   Info
}

// Tag is the kind of a fault: an error-tag of RFC 6241 Appendix A. Each transport maps it to its own status.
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

// Info is the error-info that goes with some tags.
type Info struct {
	Element, Attribute, Namespace string // These name what is bad, unknown or missing.
	Choice                        string // This is a mandatory choice that has no case.
	Session                       uint32 // This is the session that holds a lock.
}

// Refusal returns a fault that is at no place in the data.
func Refusal(tag Tag, problem, fix string) *Error {
	return &Error{Tag: tag, Problem: problem, Fix: fix}
}

// Faults turns any error into the faults that a transport sends to its client. They are copies, each has a
// tag, and there are no more than Errors.Error shows. An error from another package becomes OperationFailed.
func Faults(err error) Errors {
	var found Errors
	if one, ok := errors.AsType[*Error](err); ok {
		found = Errors{one}
	} else if many, ok := errors.AsType[Errors](err); ok {
		found = many
	} else {
		found = Errors{{Tag: OperationFailed, Problem: err.Error()}}
	}

	var copies Errors
	for _, e := range found[:min(len(found), maxFaultsShown)] {
		fault := *e
		fault.Tag = cmp.Or(fault.Tag, InvalidValue)
		copies = append(copies, &fault)
	}
	return copies
}

// Message returns the problem and its fix, on one line that is safe to print.
func (e *Error) Message() string {
	if e.Fix == "" {
		return text.Printable(e.Problem)
	}
	return text.Printable(e.Problem + "; fix: " + e.Fix)
}

// ExistingPath returns the longest start of the fault's path that is a valid instance identifier, as an
// error-path must be. It stops before an unknown name, and before a list entry that lacks a key.
func (e *Error) ExistingPath() string {
	const longestSearched = 4096 // Each slash in a key costs one more parse of the whole path.
	for text := e.Path; text != ""; {
		if path, err := ParsePath(text); err == nil {
			if at := slices.IndexFunc(path, func(step Step) bool { return !step.Single() }); at >= 0 {
				path = path[:at]
			}
			return path.String()
		}
		if len(e.Path) > longestSearched {
			break
		}
		lastSlash := max(0, strings.LastIndex(text, "/"))
		text = text[:lastSlash]
	}
	return ""
}

// Layer returns the protocol layer at which the fault occurred, which is NETCONF's error-type (RFC 6241 4.3).
func (e *Error) Layer() string {
	switch {
	case e.Tag == Malformed || e.Info.Element == "rpc":
		return "rpc"
	case e.Tag == DataExists || e.Tag == DataMissing:
		return "application" // RFC 6241 Appendix A allows these tags at no other layer.
	case e.Path == "" && e.Tag != OperationFailed || strings.HasPrefix(e.Path, "/ietf-netconf:rpc"):
		return "protocol"
	}
	return "application"
}

// Error returns the fault for a terminal, with its place and its fix on lines of their own.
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
	// maxFaultsShown is how many faults are printed, or sent to a client.
	maxFaultsShown = 20
	// maxFaults is where the search for more stops.
	maxFaults = 1000
)

// Error returns the first faults one after another, and counts the rest.
func (list Errors) Error() string {
	var lines []string
	for _, e := range list[:min(len(list), maxFaultsShown)] {
		lines = append(lines, e.Error())
	}
	if len(list) > maxFaultsShown {
		lines = append(lines, fmt.Sprintf("and %d more", len(list)-maxFaultsShown))
	}
	return strings.Join(lines, "\n")
}

// InFile returns the faults as an error, or nil if there are none. It sets the file of each, and sorts them by
// line.
func (list Errors) InFile(file string) error {
	if len(list) == 0 {
		return nil
	}
	for _, e := range list {
		e.File = file
	}
	slices.SortStableFunc(list, func(a, b *Error) int { return cmp.Compare(a.Line, b.Line) })
	return list
}

// add records a fault at a node, unless the list is full.
func (list *Errors) add(n *Node, e Error) {
	if len(*list) < maxFaults {
		e.Line = n.Line()
		e.Path = n.Path()
		*list = append(*list, &e)
	}
}

// shorten cuts text from a user to a length that an error can quote.
func shorten(s string) string {
	const longest = 120
	if len(s) > longest {
		return s[:longest] + "..."
	}
	return s
}
