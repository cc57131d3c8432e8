// This file writes the state and the notifications of ietf-sr-policy, an Internet-Draft, and the policies' metrics.

package binding

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// writeSRPolicies takes /routing.
func writeSRPolicies(routing tree.Writer, state *router.State) {
	if len(state.SRPolicies) == 0 {
		return
	}
	list := routing.At(trafficEngineering + "/policies")
	if !list.Wanted() {
		return
	}
	state = state.WithSRPolicies()
	traffic := state.SRPolicyTraffic(state.RIB.SRPolicies)
	for i := range state.RIB.SRPolicies {
		p := &state.RIB.SRPolicies[i]
		w := list.At("policy", p.Headend.String(), yangtext.Number(p.Color), p.Endpoint.String())
		if !w.Wanted() {
			continue
		}
		writeSRPolicy(w, p, state)
		if counted, has := traffic[p.Name]; has {
			w.Set("counters/pkts", yangtext.Number(counted.Packets))
			w.Set("counters/octets", yangtext.Number(counted.Bytes))
		}
	}
}

func operState(down srpolicydata.DownReason) string {
	if down == srpolicydata.Up {
		return "UP"
	}
	return "DOWN"
}

func writeSRPolicy(w tree.Writer, p *srpolicydata.Status, state *router.State) {
	w.Set("oper-state", operState(p.Down))
	w.Set("transition-count", yangtext.Number(p.Transitions))
	leaf.SetIfAny(w, "reason", p.Problem)
	if p.Down == srpolicydata.Up {
		w.Set("up-time", yangtext.DateAndTime(p.Since))
	} else {
		w.Set("down-time", yangtext.DateAndTime(p.Since))
	}
	for _, b := range p.Bound {
		if b.SID.IsValid() {
			writeBindingSID(w.At("binding-sid/srv6-sids/srv6-sid", yangtext.Number(b.Index)), b, state)
		} else {
			writeBindingSID(w.At("binding-sid/mpls-sid"), b, state)
		}
	}
	for i := range p.Paths {
		c := &p.Paths[i]
		keys := []string{localOrigin, yangtext.Number(c.OriginatorASN), c.OriginatorAddress.String(), yangtext.Number(c.Discriminator)}
		writeCandidatePath(w.At("candidate-paths/candidate-path", keys...), c)
	}
}

func writeBindingSID(w tree.Writer, b srpolicydata.Bound, state *router.State) {
	w.Set("alloc-mode", "explicit")
	switch {
	case b.Conflict != "":
		w.Set("oper-state", "CONFLICT")
		return
	case state.BindingInstalled(b):
		w.Set("oper-state", "PROGRAMMED")
	default:
		w.Set("oper-state", "ALLOC-PENDING")
	}
	w.Set("allocated-sid", b.String())
}

func writeCandidatePath(w tree.Writer, c *srpolicydata.Path) {
	w.Set("is-active", yangtext.Boolean(c.Active))
	w.Set("is-best-candidate-path", yangtext.Boolean(c.Active))
	w.Set("is-valid", yangtext.Boolean(c.Problem == ""))
	leaf.SetIfAny(w, "reason", c.Problem)
	if !c.Active {
		w.Set("non-selection-reason", srPolicyTypes+"candidate-path-not-selected-"+whyNotSelected(c))
	}

	for _, l := range c.Lists {
		switch {
		case l.Name != "":
			entry := w.At("segment-lists/segment-list", l.Name)
			entry.Set("is-valid", yangtext.Boolean(l.Problem == ""))
			leaf.SetIfAny(entry, "reason", l.Problem)
		case c.Objective != nil:
			w.Set("segment-list/is-valid", yangtext.Boolean(l.Problem == ""))
		}
	}
	if first := slices.IndexFunc(c.Lists, func(l srpolicydata.ListStatus) bool { return l.Problem == "" }); first >= 0 {
		writeComputedList(w, c, &c.Lists[first])
	}
	if c.Active {
		writeForwardingPaths(w.At("forwarding-paths"), c.Lists)
	}
}

// whyNotSelected returns the end of the name of an identity.
func whyNotSelected(c *srpolicydata.Path) string {
	hasSegments := func(l srpolicydata.List) bool { return len(l.Segments) > 0 }
	switch {
	case c.Problem == "":
		return "not-best"
	case c.Objective == nil && !slices.ContainsFunc(c.Candidate.Lists, hasSegments):
		return "empty-segment-list"
	}
	return "no-valid-segment-list"
}

// writeComputedList takes the candidate path, for which the model has room for one list.
func writeComputedList(w tree.Writer, c *srpolicydata.Path, l *srpolicydata.ListStatus) {
	var labels mpls.Stack
	var sids []netip.Addr
	for _, segment := range l.Segments {
		if l.Plane == srpolicydata.SRv6 {
			sids = append(sids, segment.SID)
		} else {
			labels = append(labels, segment.Label)
		}
	}
	writeSIDList(w.At("computed-sid-list"), labels, sids)
	if c.Objective != nil {
		w.Set("computed-metric", yangtext.Number(l.Metric))
	}
}

func writeSIDList(w tree.Writer, labels mpls.Stack, sids []netip.Addr) {
	for i, label := range labels {
		w.Add("labels", yangtext.Number(i+1)).Set("label", cmp.Or(specialLabels[label], yangtext.Number(label)))
	}
	for i, sid := range sids {
		w.Add("sids", yangtext.Number(i+1)).Set("sid", sid.String())
	}
}

// writeForwardingPaths lists each first hop, followed by the ways of its repair. The model numbers them in eight bits.
func writeForwardingPaths(w tree.Writer, lists []srpolicydata.ListStatus) {
	const mostPaths = 255
	count := 0
	add := func(way srpolicydata.Way, weight uint32, isBackup bool) tree.Writer {
		count++
		entry := w.Add("forwarding-path", yangtext.Number(count))
		entry.Set("next-hop-address", way.Gateway.String())
		entry.Set("interface", way.Interface)
		entry.Set("is-pure-backup", yangtext.Boolean(isBackup))
		entry.Set("weight", yangtext.Number(weight))
		writeSIDList(entry.At("sid-list"), way.Labels, way.SIDs)
		return entry
	}
	for _, l := range lists {
		for _, hop := range l.Hops {
			if count+1+len(hop.Repair) > mostPaths {
				return
			}
			entry := add(hop.Way, l.Weight, false)
			entry.Set("is-protected", yangtext.Boolean(len(hop.Repair) > 0))
			if len(hop.Repair) > 0 {
				entry.Set("backup-path-id", yangtext.Number(count+1))
			}
			for _, way := range hop.Repair {
				add(way, l.Weight, true)
			}
		}
	}
}

// downReasons holds the end of the name of each reason's identity.
var downReasons = [...]string{
	srpolicydata.AdminDown:        "admin-down",
	srpolicydata.NotHeadend:       "no-source-address",
	srpolicydata.NoCandidate:      "no-candidate-path",
	srpolicydata.NoValidCandidate: "no-valid-candidate-path",
	srpolicydata.Unconfigured:     "policy-unconfigured",
}

// writeSRPolicyReference writes the leaves with which each notification names its policy.
func writeSRPolicyReference(w tree.Writer, p *srpolicydata.Policy) {
	if p.Named {
		w.Set("policy-name-ref", p.Name)
	}
	w.Set("policy-color-ref", yangtext.Number(p.Color))
	w.Set("policy-endpoint-ref", p.Endpoint.String())
}

// writeSRPolicyStateChange fills sr-policy-oper-state-change-event.
func writeSRPolicyStateChange(w tree.Writer, event srpolicydata.StateChange) {
	writeSRPolicyReference(w, event.Policy)
	w.Set("policy-new-oper-state", operState(event.Down))
	if event.Down != srpolicydata.Up {
		w.Set("policy-down-reason", srPolicyTypes+"policy-down-reason-"+downReasons[event.Down])
	}
}

// writeCandidatePathChange fills sr-policy-candidate-path-change-event.
func writeCandidatePathChange(w tree.Writer, event srpolicydata.PathChange) {
	writeSRPolicyReference(w, event.Policy)
	w.Set("existing-preference", yangtext.Number(event.Before.Preference))
	w.Set("new-preference", yangtext.Number(event.After.Preference))
}

// writeBindingUnavailable fills sr-policy-binding-sid-unavailable-event.
func writeBindingUnavailable(w tree.Writer, event srpolicydata.BindingUnavailable) {
	writeSRPolicyReference(w, event.Policy)
	if event.Taken {
		w.Set("reason", srPolicyTypes+"binding-sid-already-exists")
	} else {
		w.Set("reason", srPolicyTypes+"binding-sid-rewrite-error")
	}
}

// These families have a series for each policy that is not turned off.
var (
	srPolicyUp = metric.Family{
		Name: "segue_sr_policy_up", Labels: "policy",
		Help: "1 if the SR policy has a valid candidate path.",
	}
	srPolicyPassedOver = metric.Family{
		Name: "segue_sr_policy_invalid_paths", Labels: "policy",
		Help: "Its candidate paths that are invalid, other than those that are turned off.",
	}
	srPolicyTransitions = metric.Family{
		Name: "segue_sr_policy_transitions_total", Labels: "policy",
		Help: "Times that it has gone up or down.",
	}
	srPolicyPackets = metric.Family{
		Name: "segue_sr_policy_packets_total", Labels: "policy",
		Help: "Packets that have gone into it, if the data plane counts them.",
	}
	srPolicyBytes = metric.Family{
		Name: "segue_sr_policy_bytes_total", Labels: "policy",
		Help: "Their size as they arrived.",
	}
)

func addSRPolicyMetrics(totals metric.Totals, state *router.State) {
	state = state.WithSRPolicies()
	traffic := state.SRPolicyTraffic(state.RIB.SRPolicies)
	for i := range state.RIB.SRPolicies {
		p := &state.RIB.SRPolicies[i]
		if p.Disabled {
			continue
		}
		totals.Add(srPolicyUp, metric.OneIf(p.Down == srpolicydata.Up), p.Name)
		totals.Add(srPolicyTransitions, float64(p.Transitions), p.Name)
		for _, c := range p.Paths {
			totals.Add(srPolicyPassedOver, metric.OneIf(c.Problem != "" && !c.Disabled), p.Name)
		}
		if counted, has := traffic[p.Name]; has {
			totals.Add(srPolicyPackets, float64(counted.Packets), p.Name)
			totals.Add(srPolicyBytes, float64(counted.Bytes), p.Name)
		}
	}
}
