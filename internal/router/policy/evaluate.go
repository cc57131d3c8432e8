package policy

// Verdict is what a chain makes of a route.
type Verdict struct {
	Result Result
	// By is the statement that has decided, or nil if the chain's default has.
	By *Statement
	// Changes means nothing for a route that is rejected.
	Changes
}

// Accepted reports whether the route passes.
func (v Verdict) Accepted() bool { return v.Result == Accept }

// Step is one statement that an evaluation has tried, or the end of a called policy in which none has decided.
type Step struct {
	// Depth is the number of calls that were under way. The steps of a call follow that of the calling statement.
	Depth  int
	Policy string
	// Statement is nil for the end of a policy.
	Statement *Statement
	// Unmet is the condition that the route has failed. If there is none, the statement's actions were taken.
	Unmet Condition
	// Changes is the attributes that those actions set, with the values that they then had.
	Changes Changes
	Result  Result
}

// Judge evaluates the chain for a route (RFC 9067 5).
func (c *Chain) Judge(route Route) Verdict {
	if c == nil {
		return Verdict{Result: Accept}
	}
	e := evaluation{chain: c, route: route}
	return e.run()
}

// Explain is Judge, and also returns how the verdict came about. The chain must not be nil.
func (c *Chain) Explain(route Route) (Verdict, []Step) {
	e := evaluation{chain: c, route: route, explains: true}
	verdict := e.run()
	return verdict, e.steps
}

// evaluation is one route on its way through a chain.
type evaluation struct {
	chain *Chain
	// route has the tags that the actions so far have left it: match-modified-attributes is true (RFC 9067 5).
	// No condition reads another attribute that an action sets.
	route   Route
	changes Changes

	explains bool
	steps    []Step
}

func (e *evaluation) run() Verdict {
	for _, definition := range e.chain.Policies {
		if decisive := e.evaluate(definition, 0); decisive != nil {
			return Verdict{Result: decisive.Result, By: decisive, Changes: e.changes}
		}
	}
	return Verdict{Result: e.chain.Default, Changes: e.changes}
}

// evaluate tries a policy's statements in order. It returns the first that accepts or rejects the route, or nil.
func (e *evaluation) evaluate(definition *Definition, depth int) *Statement {
	for i := range definition.Statements {
		statement := &definition.Statements[i]
		if e.try(statement, depth) && statement.Result != Undecided {
			return statement
		}
	}
	return nil
}

// try takes a statement's actions if the route meets its conditions, and reports whether it does.
func (e *evaluation) try(statement *Statement, depth int) (matched bool) {
	step := len(e.steps)
	e.note(Step{Depth: depth, Policy: statement.Policy, Statement: statement})

	unmet := statement.firstUnmet(&e.route)
	if unmet == "" && statement.Call != nil && !e.call(statement.Call, depth+1) {
		unmet = CallPolicy
	}
	if unmet == "" {
		e.changes.apply(&statement.Actions, &e.chain.Place, e.route.Metric)
		if statement.Tag.IsSet {
			e.route.Tags = e.changes.TagsFor(e.route.Prefix, e.route.Tags)
		}
	}

	if e.explains {
		e.conclude(&e.steps[step], unmet)
	}
	return unmet == ""
}

// call evaluates a policy as a condition (RFC 9067 4.4). That is true if the policy accepts the route, and false if
// it rejects it. If it does neither, the answer is the chain's default. What it has changed stays changed in any case.
func (e *evaluation) call(definition *Definition, depth int) bool {
	if decisive := e.evaluate(definition, depth); decisive != nil {
		return decisive.Result == Accept
	}
	e.note(Step{Depth: depth, Policy: definition.Name, Result: e.chain.Default})
	return e.chain.Default == Accept
}

func (e *evaluation) note(step Step) {
	if e.explains {
		e.steps = append(e.steps, step)
	}
}

// conclude fills in what became of the statement of a step.
func (e *evaluation) conclude(step *Step, unmet Condition) {
	step.Unmet = unmet
	if unmet != "" {
		return
	}
	step.Result = step.Statement.Result
	step.Changes.apply(&step.Statement.Actions, &e.chain.Place, 0)
	if step.Changes.Metric.IsSet {
		step.Changes.Metric = e.changes.Metric // It may have been added to what earlier steps made of it.
	}
}
