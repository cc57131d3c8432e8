package tree

import (
	"cmp"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// Call is an RPC or action that a client asks for.
type Call struct {
	// Operation is the node of the RPC or action. An action's parent is the list entry that it is for.
	Operation *Node
	Input     View
}

// ReadCall checks a client's input against an RPC or an action, and returns the call. The input may be nil.
// For an action, at is the path of the list entry that it is for. For an RPC it is empty.
func ReadCall(at Path, operation *schema.Node, input *Element) (Call, error) {
	if fault := input.RefuseAttributes(); fault != nil {
		return Call{}, fault
	}
	parent := &Node{Schema: operation.Parent}
	if len(at) > 0 {
		edit, err := emptyEditAt(at)
		if err != nil {
			return Call{}, err
		}
		parent = edit.target
	}
	node := parent.add(operation, "")
	parameters := node.add(operation.Child("input"), "")

	b := binder{parameters: true}
	if input != nil {
		b.bindMembers(parameters, input)
	}
	faults := b.faults()
	if len(faults) == 0 {
		faults = Validate(parameters)
	}
	return Call{Operation: node, Input: NewView(parameters, nil)}, faults.InFile("")
}

// Output returns an empty node for the call's output, for a Writer to fill.
func (c Call) Output() *Node {
	return &Node{Schema: c.Operation.Schema.Child("output"), Parent: c.Operation}
}

// FindAction follows the content of NETCONF's <action> down to the action (RFC 7950 7.15.2). It returns what
// ReadCall takes.
func FindAction(e *Element) (at Path, action *schema.Node, input *Element, err error) {
	for {
		parent := at.Schema()
		others, fault := takeKeys(at, e)
		if fault := cmp.Or(fault, e.RefuseAttributes()); fault != nil {
			fault.Path = at.String()
			return nil, nil, nil, fault
		}
		if len(others) != 1 {
			return nil, nil, nil, &Error{
				Tag:     BadElement,
				Info:    Info{Element: e.Local()},
				Path:    at.String(),
				Problem: "this must lead to exactly one action",
			}
		}

		e = others[0]
		if action := parent.Action(e.name); action != nil {
			return at, action, e, nil
		}
		step, fault := StepTo(parent, e.name)
		if fault != nil {
			fault.Path = at.String()
			return nil, nil, nil, fault
		}
		at = append(at, step)
	}
}

// takeKeys puts the keys among an element's children in the last step of its path. It returns the other children.
func takeKeys(path Path, e *Element) (others []*Element, fault *Error) {
	for _, child := range e.children {
		s := path.Schema().Child(child.name)
		if s == nil || !s.IsKey() {
			others = append(others, child)
			continue
		}

		keys := path[len(path)-1].Keys
		if _, twice := keys[s.Name]; twice {
			problem := s.Name + " is given twice"
			return nil, &Error{Tag: BadElement, Info: Info{Element: s.Name}, Problem: problem, Fix: "remove one"}
		}
		value, err := leafValue(s, child)
		if err != nil {
			return nil, &Error{Problem: s.Name + ": " + err.Problem, Fix: err.Fix}
		}
		if fault := child.RefuseAttributes(); fault != nil {
			return nil, fault
		}
		keys[s.Name] = value
	}
	return others, nil
}
