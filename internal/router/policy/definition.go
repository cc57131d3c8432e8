package policy

// These bound what one route can cost. RFC 9067 4.4 leaves the depth of calls to the implementation. That alone
// would not do, because the work can multiply at each depth.
const (
	// MaxDepth is the most calls that may be under way at once.
	MaxDepth = 16
	// MaxWork is the most statements that a chain may try for one route, counting those of a policy again each
	// time that it can be called.
	MaxWork = 5000
)

// Definition is a named policy (RFC 9067 4). It can only call those that were made before it, so none calls itself.
type Definition struct {
	Name       string
	Statements []Statement

	depth, work int
}

// Statement is a pair of conditions and actions.
type Statement struct {
	// Policy is the name of its definition.
	Policy, Name string
	Conditions
	Actions
}

// NewDefinition returns a policy that has some statements, in order. It keeps the slice. Each policy that they call
// must be within MaxDepth and MaxWork, and the caller must check that this one is.
func NewDefinition(name string, statements []Statement) *Definition {
	d := &Definition{Name: name, Statements: statements}
	for i := range statements {
		statements[i].Policy = name
		d.work++
		if called := statements[i].Call; called != nil {
			d.depth = max(d.depth, called.depth+1)
			d.work += called.work
		}
	}
	d.work = max(d.work, 1) // Even an empty policy has to be looked at.
	return d
}

// Depth returns the most calls that can be under way while the policy is evaluated.
func (d *Definition) Depth() int { return d.depth }

// Work returns the most statements that an evaluation of the policy can try.
func (d *Definition) Work() int { return d.work }
