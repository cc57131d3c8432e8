package tree

import (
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
		others := takeKeys(at, e)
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

// takeKeys puts the valid keys among an element's children in the last step of its path. It returns the
// children that are not keys.
func takeKeys(path Path, e *Element) (others []*Element) {
	for _, child := range e.children {
		s := path.Schema().Child(child.name)
		if s == nil || !s.IsKey() {
			others = append(others, child)
		} else if value, fault := leafValue(s, child); fault == nil {
			path[len(path)-1].Keys[s.Name] = value
		}
	}
	return others
}
