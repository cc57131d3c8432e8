// This file reads the policies of ietf-sr-policy, an Internet-Draft: their binding SIDs and candidate paths.

package binding

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

const (
	// trafficEngineering is the path from /routing. Its first step shares its name with that of ietf-segment-routing.
	trafficEngineering = "ietf-sr-policy:segment-routing/traffic-engineering"
	srPolicyTypes      = "ietf-sr-policy-types:"
	localOrigin        = srPolicyTypes + "protocol-origin-type-local"
)

// srPolicyName returns the name of an entry of the list of policies. One that has none goes by its colour and endpoint.
func srPolicyName(entry tree.View) string {
	return cmp.Or(entry.At("name").Text(), entry.At("color").Text()+"-"+entry.At("endpoint").Text())
}

// readSRPolicyNames takes /routing. The names are needed before the policies can be read.
func (g *Global) readSRPolicyNames(routing tree.View) {
	g.srPolicies = map[string]bool{}
	for _, entry := range routing.Each(trafficEngineering + "/policies/policy") {
		name := srPolicyName(entry)
		if g.srPolicies[name] {
			entry.Refuse(fmt.Sprintf("another policy is called %q", name), "give each a name of its own")
		}
		g.srPolicies[name] = true
	}
}

// HasSRPolicies reports whether the instance that is being read has to serve any.
func (g *Global) HasSRPolicies() bool { return len(g.srPolicies) > 0 && g.VRF == "" }

// readSRPolicyReference returns the name of the policy that a leaf names, or "" if the leaf is not configured.
func (g *Global) readSRPolicyReference(v tree.View) string {
	if !v.Exists() || g.srPolicies[v.Text()] {
		return v.Text()
	}
	fix := "configure it under routing/segment-routing/traffic-engineering/policies"
	if len(g.srPolicies) > 0 {
		fix = text.Suggest(v.Text(), slices.Sorted(maps.Keys(g.srPolicies)))
	}
	v.Refuse(fmt.Sprintf("there is no SR policy called %q", v.Text()), fix)
	return v.Text()
}

// srPolicyReader reads the policies once the instances have claimed their labels and locators.
type srPolicyReader struct {
	*Global
	config *router.Config
	lists  map[string][]srpolicydata.Segment
	used   map[string]bool // the names of the lists that a candidate path has
	// bound has the policy of each binding SID so far.
	bound map[srpolicydata.Binding]string
}

// readSRPolicies takes /routing. It adds the binding SIDs to the configuration's StaticLabels.
func (g *Global) readSRPolicies(routing tree.View, config *router.Config) {
	v := routing.At(trafficEngineering)
	r := srPolicyReader{
		Global: g, config: config,
		lists: map[string][]srpolicydata.Segment{}, used: map[string]bool{}, bound: map[srpolicydata.Binding]string{},
	}
	lists := v.Each("attributes/segment-lists/segment-list")
	for _, entry := range lists {
		r.lists[entry.At("name").Text()] = readSegments(entry.Each("segments/segment"))
	}

	type identity struct {
		color    uint32
		endpoint netip.Addr
	}
	seen := map[identity]bool{}
	for _, entry := range v.Each("policies/policy") {
		p := r.readPolicy(entry)
		if seen[identity{p.Color, p.Endpoint}] {
			entry.Refuse("another policy has this color and endpoint, and this router is the headend of both", "remove one")
		}
		seen[identity{p.Color, p.Endpoint}] = true
		config.SRPolicies = append(config.SRPolicies, p)
	}
	slices.Sort(config.StaticLabels)

	for _, entry := range lists {
		if !r.used[entry.At("name").Text()] {
			g.Inactive(entry, "no candidate path names the list")
		}
	}
}

func (r *srPolicyReader) readPolicy(v tree.View) srpolicydata.Policy {
	p := srpolicydata.Policy{
		Name:        srPolicyName(v),
		Named:       v.At("name").Exists(),
		Description: v.At("description").Text(),
		Headend:     leaf.Address(v.At("headend")),
		Color:       v.At("color").Uint(),
		Endpoint:    leaf.Address(v.At("endpoint")),
		Disabled:    v.At("admin-state").Text() == "DOWN",
		Priority:    uint8(v.At("priority").Uint()),
	}
	if label := v.At("binding-sid/mpls-sid/value"); label.Exists() {
		r.bind(&p, label, r.readBindingLabel(label))
	}
	for _, entry := range v.Each("binding-sid/srv6-sids/srv6-sid") {
		r.bind(&p, entry, r.readBindingSID(entry))
	}

	for _, entry := range v.Each("candidate-paths/candidate-path") {
		p.Candidates = append(p.Candidates, r.readCandidate(entry, p.Endpoint))
	}
	slices.SortFunc(p.Candidates, func(a, b srpolicydata.Candidate) int { return a.Compare(&b) })
	return p
}

// bind gives a policy a binding SID, which no other may have (RFC 9256 6.1).
func (r *srPolicyReader) bind(p *srpolicydata.Policy, v tree.View, b srpolicydata.Binding) {
	value := srpolicydata.Binding{Label: b.Label, SID: b.SID}
	if other, taken := r.bound[value]; taken {
		v.Refuse(fmt.Sprintf("%s is already a binding SID of policy %q (RFC 9256 6.1)", b, other), "give each a SID of its own")
	}
	r.bound[value] = p.Name
	p.Bindings = append(p.Bindings, b)
}

func (r *srPolicyReader) readBindingLabel(v tree.View) srpolicydata.Binding {
	label := mpls.Label(v.Uint())
	fix := fmt.Sprintf("use a free one in the SRLB, %s", r.SRMPLS.config.SRLB)
	inSRGB := func(srgb mpls.Block) bool { return srgb.Contains(label) }
	prefix, isPrefixSID := r.SRMPLS.config.PrefixWithLabel(label)
	switch {
	case !isOrdinary(label):
		v.Refuse("a special label cannot be a binding SID", fix)
	case inSRGB(r.SRMPLS.config.SRGB) || slices.ContainsFunc(r.SRMPLS.srgbs, inSRGB):
		v.Refuse(fmt.Sprintf("label %d is in the SRGB, which is for Prefix-SIDs", label), fix)
	case isPrefixSID:
		v.Refuse(fmt.Sprintf("label %d is already that of %s", label, prefix), fix)
	case len(r.SRMPLS.adjSIDs[label]) > 0:
		v.Refuse(fmt.Sprintf("label %d is already an Adj-SID", label), fix)
	}
	r.config.StaticLabels = append(r.config.StaticLabels, label)
	return srpolicydata.Binding{Label: label}
}

func (r *srPolicyReader) readBindingSID(entry tree.View) srpolicydata.Binding {
	v := entry.At("value")
	b := srpolicydata.Binding{SID: readSIDValue(v), Index: entry.At("index").Uint()}
	at := slices.IndexFunc(r.SRv6.locators, func(l srv6.Locator) bool { return l.Prefix.Contains(b.SID) })
	if at < 0 {
		v.Refuse("a binding SID must be in one of this router's locators (RFC 9256 6.2)", "take it from one that is enabled")
		return b
	}

	locator := &r.SRv6.locators[at]
	address := b.SID.As16()
	function := binary.BigEndian.Uint16(address[locator.Prefix.Bits()/8:])
	isAllocated := func(f srv6.FunctionRange) bool { return f.First <= function && function <= f.Last }
	switch lowest := locator.Functions[0].First; {
	case locator.Compressed && (function < lowest || slices.ContainsFunc(locator.Functions, isAllocated)):
		v.Refuse(fmt.Sprintf("function %x may be a router's ID, or be given to another SID", function),
			"give the locator's format an explicit block under sid-formats, and use a function from that")
	case function <= 1 || slices.ContainsFunc(locator.Functions, isAllocated):
		v.Refuse(fmt.Sprintf("function %x is kept for the SIDs that segue allocates", function),
			fmt.Sprintf("use one from 2 to %x, or from the format's explicit block", lowest-1))
	}
	return b
}

func (r *srPolicyReader) readCandidate(v tree.View, endpoint netip.Addr) srpolicydata.Candidate {
	if origin := v.At("protocol-origin"); origin.Text() != localOrigin {
		origin.Refuse("a candidate path that is configured has the local origin (RFC 9256 2.3)", "use protocol-origin-type-local")
	}
	c := srpolicydata.Candidate{
		OriginatorASN:     v.At("originator-asn").Uint(),
		OriginatorAddress: leaf.Address(v.At("originator-node-address")),
		Discriminator:     v.At("discriminator").Uint(),
		Preference:        v.At("preference").Uint(),
		Name:              v.At("name").Text(),
		Description:       v.At("description").Text(),
		Disabled:          !leaf.NotFalse(v.At("admin-state")),
		DropUponInvalid:   v.At("drop-upon-invalid").Bool(),
	}

	named := v.Each("segment-lists/segment-list")
	for _, entry := range named {
		name := entry.At("name-ref").Text()
		r.used[name] = true
		c.Lists = append(c.Lists, srpolicydata.List{Name: name, Weight: entry.At("weight").Uint(), Segments: r.lists[name]})
	}
	slices.SortFunc(c.Lists, func(a, b srpolicydata.List) int { return cmp.Compare(a.Name, b.Name) })

	switch via := v.At("via"); {
	case len(named) > 0:
		r.Inactive(v.At("dataplane"), "each segment of a named list has its own type")
	case via.Exists():
		c.Lists = []srpolicydata.List{{Weight: 1, Segments: r.readVia(via, v.At("dataplane"))}}
	default:
		c.Objective = r.readObjective(v, endpoint)
	}
	return c
}

// readPlane returns the data plane that a leaf names. Without the leaf that is SRv6 if the router has it on and the
// addresses are IPv6.
func (r *srPolicyReader) readPlane(v tree.View, allIPv6 bool) srpolicydata.Plane {
	if v.Text() == srpolicydata.SRv6.String() || !v.Exists() && allIPv6 && r.SRv6.Enabled {
		return srpolicydata.SRv6
	}
	return srpolicydata.MPLS
}
