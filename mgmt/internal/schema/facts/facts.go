package facts

// Line is one line of the file. Just one of Module, Type and Node is set.
type Line struct {
	Module *Module `json:"module,omitempty"`
	Type   *Type   `json:"type,omitempty"`
	Node   *Node   `json:"node,omitempty"`
	Help   Help    `json:"help,omitzero"`
}

// Help is what only people need to know of a node. It is kept apart, so that a daemon need not hold it.
type Help struct {
	// Summary is the first sentence of the description, if that is in one of segue's own modules. The sentences of the
	// published ones are not ours to copy.
	Summary string `json:"summary,omitempty"`
	Units   string `json:"units,omitempty"`
}

// Module is a YANG module.
type Module struct {
	Name      string   `json:"name"`
	Revision  string   `json:"revision"`
	Namespace string   `json:"namespace"`
	Prefix    string   `json:"prefix"`
	Features  []string `json:"features,omitempty"` // those that segue implements

	Version    string      `json:"version,omitempty"`     // yang-version, if the module gives one
	ImportOnly bool        `json:"import-only,omitempty"` // segue uses only its definitions, and has none of its nodes
	DeviatedBy []string    `json:"deviated-by,omitempty"` // the modules that have deviations of it
	Submodules []Submodule `json:"submodules,omitempty"`
}

// Submodule is a part of a module.
type Submodule struct {
	Name     string `json:"name"`
	Revision string `json:"revision,omitempty"`
}

// Type is a built-in type with all its restrictions, including those of the typedefs that it derives from.
type Type struct {
	ID       string      `json:"id"`
	Base     string      `json:"base"`
	Typedefs []string    `json:"typedefs,omitempty"` // the typedefs that it derives from, nearest first
	Ranges   [][2]string `json:"ranges,omitempty"`   // the lowest and highest values, or lengths
	Patterns []string    `json:"patterns,omitempty"`
	Names    []string    `json:"names,omitempty"`   // the enums, bits or identities that it allows
	Members  []string    `json:"members,omitempty"` // the IDs of a union's types
}

// Kind is the statement that defines a node.
type Kind string

// The kinds of node.
const (
	Container Kind = "container"
	List      Kind = "list"
	Leaf      Kind = "leaf"
	LeafList  Kind = "leaf-list"
	// Notification occurs only at the top level.
	Notification Kind = "notification"
	// An RPC or an action holds two containers, input and output. Anydata occurs only in those.
	RPC     Kind = "rpc"
	Action  Kind = "action"
	Anydata Kind = "anydata"
)

// Node is a node of the schema. Its parent is the last node before it that has a lower depth. Top-level nodes
// have the depth zero.
type Node struct {
	Depth  int    `json:"depth"`
	Name   string `json:"name"`
	Module string `json:"module,omitempty"` // empty if it is the parent's
	Kind   Kind   `json:"kind"`

	Unsupported   bool     `json:"unsupported,omitempty"` // segue lacks it; it is listed so that an error can say so
	State         bool     `json:"state,omitempty"`       // config false
	Presence      bool     `json:"presence,omitempty"`
	Mandatory     bool     `json:"mandatory,omitempty"`
	Conditional   bool     `json:"conditional,omitempty"` // it has a when that can be false
	UserOrdered   bool     `json:"user-ordered,omitempty"`
	DenyWrite     bool     `json:"deny-write,omitempty"` // NACM's default-deny-write, here or above
	DenyAll       bool     `json:"deny-all,omitempty"`   // NACM's default-deny-all, here or above
	Keys          []string `json:"keys,omitempty"`
	TypeID        string   `json:"type,omitempty"`
	Default       string   `json:"default,omitempty"`
	LeafrefTarget string   `json:"refers,omitempty"` // the path of a leafref's target
	Cases         []Case   `json:"cases,omitempty"`  // the choices it is in, outermost first
}

// Case is one branch of a choice.
type Case struct {
	Choice    string `json:"choice"`
	Name      string `json:"name"`
	Mandatory bool   `json:"mandatory,omitempty"` // the choice is mandatory
	Default   bool   `json:"default,omitempty"`   // this is the default case
}
