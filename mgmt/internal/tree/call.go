package tree

import (
	"slices"

	"github.com/segue-routing/segue/mgmt/schema"
)

// Call is an RPC or action that a client asks for.
type Call struct {
	// Operation is under the list entry that an action is for, or else under a root.
	Operation *Node
	Input     View
}

// ReadCall checks the members of input, which may be nil, against an operation. An action has the path of its list entry.
func ReadCall(at Path, operation *schema.Node, input *Element) (Call, error) {
	parent := &Node{Schema: operation.Parent}
	if len(at) > 0 {
		edit, err := stem(at)
		if err != nil {
			return Call{}, err
		}
		parent = edit.target
	}
	node := parent.add(operation, "")
	parameters, b := node.add(operation.Child("input"), ""), binder{parameters: true}
	if input != nil {
		b.members(parameters, input)
	}
	faults := b.faults()
	if len(faults) == 0 {
		faults = Validate(parameters)
	}
	return Call{node, NewView(parameters, nil)}, faults.In("")
}

// Output returns an empty output for the call.
func (c Call) Output() *Node {
	return &Node{Schema: c.Operation.Schema.Child("output"), Parent: c.Operation}
}

// FindAction follows the content of NETCONF's <action> down to the action (RFC 7950 7.15.2).
func FindAction(e *Element) (at Path, action *schema.Node, input *Element, err error) {
	for {
		parent := at.Schema()
		onward := slices.DeleteFunc(slices.Clone(e.children), func(child *Element) bool {
			key := parent.Child(child.name)
			if key == nil || !key.IsKey() {
				return false
			}
			if value, fault := leafValue(key, child); fault == nil {
				at[len(at)-1].Keys[key.Name] = value
			}
			return true
		})
		if len(onward) != 1 {
			return nil, nil, nil, &Error{Tag: BadElement, Info: Info{Element: e.Local()}, Path: at.String(), Problem: "this must lead to exactly one action"}
		}
		e = onward[0]
		if parent.Action(e.name) != nil {
			return at, parent.Action(e.name), e, nil
		}
		step, fault := StepTo(parent, e.name)
		if fault != nil {
			fault.Path = at.String()
			return nil, nil, nil, fault
		}
		at = append(at, step)
	}
}
