package importer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/spf/inet"
)

const definedSets = "routing-policy/defined-sets/"

// policies has the names that have been given to each kind of definition.
type policies struct {
	policyNames, prefixNames, neighborNames, chainNames names
}

// names gives out the names of one kind of definition. FRR has separate names for each kind of list and each family, so
// one may be wanted for several things.
type names struct {
	byContent map[[2]string]string
	taken     map[string]int // how often each has been wanted
}

// take returns the name for some content, which is the wanted one unless something else has that.
func (n *names) take(wanted, content string) (name string, isNew bool) {
	if n.byContent == nil {
		n.byContent, n.taken = map[[2]string]string{}, map[string]int{}
	}
	if name, found := n.byContent[[2]string{wanted, content}]; found {
		return name, false
	}
	for name = wanted; n.taken[name] > 0; name = fmt.Sprint(wanted, "-", n.taken[wanted]) {
		n.taken[wanted]++
	}
	n.taken[name]++
	n.byContent[[2]string{wanted, content}] = name
	return name, true
}

// statement is one of a policy's. Its methods return a copy with one more leaf.
type statement struct {
	name   string
	origin *conf.Line
	leaves [][2]string // each a path and a value
}

func newStatement(name string, origin *conf.Line) statement {
	return statement{name: name, origin: origin}
}

func (s statement) with(path, value string) statement {
	s.leaves = append(slices.Clip(s.leaves), [2]string{path, value})
	return s
}

func (s statement) when(path, value string) statement { return s.with("conditions/"+path, value) }
func (s statement) then(path, value string) statement { return s.with("actions/"+path, value) }
func (s statement) accept() statement                 { return s.then("policy-result", "accept-route") }
func (s statement) reject() statement                 { return s.then("policy-result", "reject-route") }
func (s statement) inSet(name string) statement       { return s.when("match-prefix-set/prefix-set", name) }
func (s statement) calling(policy string) statement   { return s.when("call-policy", policy) }

func (s statement) named(suffix string) statement {
	s.name += suffix
	return s
}

// define writes a policy, unless the same is there already, and returns its name. A route that none of its statements
// accepts is rejected, since no chain is given another default.
func (t *translation) define(wanted string, statements []statement) string {
	if len(statements) == 0 {
		statements = []statement{newStatement("none", nil).reject()}
	}
	var content strings.Builder
	for _, s := range statements {
		fmt.Fprintf(&content, "%q", s.leaves)
	}
	name, isNew := t.policies.policyNames.take(wanted, content.String())
	if !isNew {
		return name
	}
	policy := t.root.orDefault(statements[0].origin).entry("routing-policy/policy-definitions/policy-definition", "name", name)
	for _, s := range statements {
		entry := policy.orDefault(s.origin).entry("statements/statement", "name", s.name)
		for _, leaf := range s.leaves {
			entry.set(leaf[0], leaf[1])
		}
	}
	return name
}

// defineSet writes a prefix set, unless the same is there already, and returns its name.
func (t *translation) defineSet(wanted string, family inet.Family, rules []rule) string {
	var content strings.Builder
	content.WriteString(family.String())
	for _, r := range rules {
		fmt.Fprint(&content, r.prefix, r.shortest, r.longest, ";")
	}
	name, isNew := t.policies.prefixNames.take(wanted, content.String())
	if !isNew {
		return name
	}
	set := t.root.entry(definedSets+"prefix-sets/prefix-set", "name", name, "mode", family.String())
	for _, r := range rules {
		if r.longest == 0 {
			r.origin.Judge(conf.Differs, "in the model it matches the two halves of the address space too")
		}
		set.orDefault(r.origin).entry("prefixes/prefix-list",
			"ip-prefix", r.prefix.String(), "mask-length-lower", decimal(r.shortest), "mask-length-upper", decimal(max(r.longest, 1)))
	}
	return name
}

// setOf returns the name of a prefix set that has what a list permits.
func (t *translation) setOf(f *filter) string {
	if f.set == "" {
		f.set = t.defineSet(f.name, f.family, t.permitted(f))
	}
	return f.set
}

// anyOf returns the name of the set of all a family's prefixes.
func (t *translation) anyOf(family inet.Family) string {
	return t.setOf(permitting("any-"+family.String(), family, within(family.Default())))
}

// policyOf returns the name of a policy that accepts what a list permits. It has a statement for each run of rules that
// decide alike, and so still reads like the list.
func (t *translation) policyOf(f *filter) string {
	if f.policy != "" {
		return f.policy
	}
	var statements []statement
	for rules := f.deciding(); len(rules) > 0; {
		first := rules[0]
		length := slices.IndexFunc(rules, func(r rule) bool { return r.permits != first.permits })
		if length < 0 {
			length = len(rules)
		}
		number, name := decimal(len(statements)+1), f.name
		if !f.isSet() {
			name += "-" + number
		}
		s := newStatement(number, first.origin).inSet(t.defineSet(name, f.family, rules[:length]))
		if first.permits {
			statements = append(statements, s.accept())
		} else {
			statements = append(statements, s.reject())
		}
		rules = rules[length:]
	}
	f.policy = t.define(f.name, statements)
	return f.policy
}
