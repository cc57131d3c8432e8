// This file reads /routing-policy/policy-definitions of ietf-routing-policy (RFC 9067).

package binding

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// policies is the policy definitions of a configuration, and the chains that have been read so far.
type policies struct {
	entries     map[string]tree.View
	definitions map[string]*policy.Definition
	chains      []*policy.Chain
}

// definitionReader reads each definition after those that it calls.
type definitionReader struct {
	*policies
	global  *Global
	tagSets map[string]policy.TagSet
	// callers names the definitions that are being read, each of which calls the next.
	callers []string
}

// readDefinitions takes /routing-policy. The prefix sets and neighbour sets must have been read.
func (g *Global) readDefinitions(v tree.View) *policies {
	r := &definitionReader{
		policies: &policies{entries: map[string]tree.View{}, definitions: map[string]*policy.Definition{}},
		global:   g,
		tagSets:  readTagSets(v.At("defined-sets/tag-sets")),
	}
	entries := v.Each("policy-definitions/policy-definition")
	for _, entry := range entries {
		r.entries[entry.At("name").Text()] = entry
	}
	for _, entry := range entries {
		r.readDefinition(entry.At("name").Text())
	}
	return r.policies
}

// readDefinition returns the definition of a name, which the schema has checked. One that is refused for its work is
// left empty, so that whatever uses it stays within the bounds too.
func (r *definitionReader) readDefinition(name string) *policy.Definition {
	if known := r.definitions[name]; known != nil {
		return known
	}
	entry := r.entries[name]
	r.callers = append(r.callers, name)
	var statements []policy.Statement
	for _, statement := range entry.Each("statements/statement") {
		statements = append(statements, policy.Statement{
			Name:       statement.At("name").Text(),
			Conditions: r.readConditions(statement.At("conditions")),
			Actions:    r.readActions(statement.At("actions")),
		})
	}
	r.callers = r.callers[:len(r.callers)-1]

	definition := policy.NewDefinition(name, statements)
	if definition.Work() > policy.MaxWork {
		refuseWork(entry, definition.Work())
		definition = policy.NewDefinition(name, nil)
	}
	r.definitions[name] = definition
	return definition
}

func refuseWork(v tree.View, work int) {
	const problem = "one route could take %d statements, with those of the policies that are called, and the limit is %d"
	v.Refuse(fmt.Sprintf(problem, work, policy.MaxWork), "make fewer calls, or match many prefixes or tags with one set")
}

// readCall returns the policy that a statement calls. It returns nil if there is none, or the call is refused.
func (r *definitionReader) readCall(v tree.View) *policy.Definition {
	if !v.Exists() {
		return nil
	}
	name := v.Text()
	if first := slices.Index(r.callers, name); first >= 0 {
		problem := fmt.Sprintf("policy %q calls itself", name)
		if others := r.callers[first+1:]; len(others) > 0 {
			problem += ", by way of " + text.JoinFirstFew(others)
		}
		v.Refuse(problem+" (RFC 9067 4.4)", "remove one of the calls")
		return nil
	}

	// The first test keeps the reading itself shallow. The second finds the depth of a policy that was read earlier.
	if len(r.callers) > policy.MaxDepth || r.readDefinition(name).Depth() >= policy.MaxDepth {
		v.Refuse(fmt.Sprintf("calls would be nested more than %d deep", policy.MaxDepth), "merge some of the policies")
		return nil
	}
	return r.definitions[name]
}

func (r *definitionReader) readConditions(v tree.View) policy.Conditions {
	c := policy.Conditions{
		Protocols: readSourceProtocol(v.At("source-protocol")),
		Tags:      r.readTagMatch(v.At("match-tag-set")),
		Interface: v.At("match-interface/interface").Text(),
		Call:      r.readCall(v.At("call-policy")),
	}
	for _, routeType := range v.Each("match-route-type/route-type") {
		c.Types |= policy.RouteTypeNamed(identityName(routeType))
	}
	match := v.At("match-prefix-set")
	filter := r.global.ReadFilter(match)
	if match.At("prefix-set").Exists() {
		c.Prefixes = &filter
	}
	if set := v.At("match-neighbor-set/neighbor-set"); set.Exists() {
		c.Neighbors = r.global.neighborSets[set.Text()]
	}
	return c
}

// identityName returns the value of an identityref without its module, or "" if it is not configured.
func identityName(v tree.View) string {
	_, name, _ := strings.Cut(v.Text(), ":")
	return name
}

// readSourceProtocol returns the protocols that an identity stands for. One that others are derived from stands for
// all of those.
func readSourceProtocol(v tree.View) (matched []igp.Protocol) {
	switch v.Text() {
	case "":
		return nil
	case "segue:kernel":
		return []igp.Protocol{igp.Kernel}
	case "ietf-routing:routing-protocol":
		return igp.Protocols()
	}
	for protocol, identity := range identities {
		if identity == v.Text() || protocol.Declaration().Keyword == identityName(v) {
			matched = append(matched, protocol)
		}
	}
	if len(matched) == 0 {
		v.Refuse("no route comes from "+v.Text(), "use direct, static, kernel, or the type of an instance")
	}
	slices.Sort(matched)
	return matched
}

var matchOptions = map[string]policy.MatchOption{"any": policy.MatchAny, "all": policy.MatchAll, "invert": policy.MatchNone}

func (r *definitionReader) readTagMatch(v tree.View) *policy.TagMatch {
	set := v.At("tag-set")
	options := v.At("match-set-options")
	if set.Exists() {
		return &policy.TagMatch{Set: r.tagSets[set.Text()], Option: matchOptions[options.Text()]}
	}
	if options.Exists() {
		options.Refuse("there is no tag set to match", "add tag-set, or remove this")
	}
	return nil
}

var (
	results = map[string]policy.Result{"accept-route": policy.Accept, "reject-route": policy.Reject}
	// metricOperations has the values of metric-modification. Without that leaf, the metric is set.
	metricOperations = map[string]policy.MetricOperation{
		"": policy.SetMetric, "set-metric": policy.SetMetric, "add-metric": policy.AddMetric, "subtract-metric": policy.SubtractMetric,
	}
)

func (r *definitionReader) readActions(v tree.View) policy.Actions {
	a := policy.Actions{
		Result:     results[v.At("policy-result").Text()],
		MetricType: policy.MetricTypeNamed(identityName(v.At("set-metric-type/metric-type"))),
		Level:      policy.LevelNamed(identityName(v.At("set-route-level/route-level"))),
		SRPolicy:   r.global.readSRPolicyReference(v.At("set-sr-policy")),
	}
	metric := v.At("set-metric/metric")
	modification := v.At("set-metric/metric-modification")
	if metric.Exists() {
		a.MetricOperation = metricOperations[modification.Text()]
		a.Metric = metric.Uint()
	} else if modification.Exists() {
		modification.Refuse("there is no metric to set, add or subtract", "add metric, or remove this")
	}
	if tag := v.At("set-tag"); tag.Exists() {
		a.Tag = policy.Some(readTag(tag))
	}
	if preference := v.At("set-route-preference"); preference.Exists() {
		a.Preference = policy.Some(uint8(preference.Uint())) // A deviation keeps it within eight bits.
	}
	return a
}
