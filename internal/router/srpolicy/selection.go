package srpolicy

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
)

// path is what has become of a candidate path.
type path struct {
	*srpolicydata.Candidate
	problem string // empty if it is valid
	lists   []list
}

// maxEvents bounds the events between two calls of TakeEvents. One failure may move a thousand policies, whose events
// would push every other notification out of the queues.
const maxEvents = 100

// selectPath validates all of a policy's candidate paths, and makes the first valid one active (RFC 9256 2.9).
func (h *Headend) selectPath(p *policy) {
	before := p.active
	p.active = nil
	p.paths = make([]path, len(p.Candidates))
	down := srpolicydata.NoValidCandidate
	switch {
	case p.Disabled:
		down = srpolicydata.AdminDown
	case !p.Headend.IsUnspecified() && !h.isOwn(p.Headend):
		down = srpolicydata.NotHeadend
	case len(p.Candidates) == 0:
		down = srpolicydata.NoCandidate
	}

	for i := range p.paths {
		p.paths[i] = path{Candidate: &p.Candidates[i], problem: "the policy is not in use"}
		if down != srpolicydata.NoValidCandidate {
			continue
		}
		h.validate(p, i)
		if p.active == nil && p.paths[i].problem == "" {
			p.active = &p.paths[i]
		}
	}

	if p.active != nil {
		down = srpolicydata.Up
	}
	if before != nil && p.active != nil && !before.isAlso(p.active) {
		h.log.Info("an SR policy has another candidate path", "policy", p.Name, "path", p.active, "was", before)
		h.notify(srpolicydata.PathChange{Policy: p.Policy, Before: before.Candidate, After: p.active.Candidate})
	}
	h.report(p, down)
}

// isAlso reports whether two paths are the same candidate, perhaps of different configurations (RFC 9256 2.6).
func (p *path) isAlso(other *path) bool {
	return p.Discriminator == other.Discriminator &&
		p.OriginatorASN == other.OriginatorASN && p.OriginatorAddress == other.OriginatorAddress
}

// validate resolves the lists of a policy's i'th candidate path, which is valid if one of them is (RFC 9256 2.8).
func (h *Headend) validate(p *policy, i int) {
	candidate := &p.paths[i]
	switch {
	case candidate.Disabled:
		candidate.problem = "it is disabled"
		return
	case candidate.Objective != nil:
		candidate.lists = []list{h.resolveDynamic(request{p.objectives[i], p.Endpoint}, candidate.Objective)}
	case len(candidate.Lists) == 0:
		candidate.problem = "it has no segment list"
		return
	}
	for _, configured := range candidate.Lists {
		candidate.lists = append(candidate.lists, h.resolveExplicit(configured))
	}

	switch first := &candidate.lists[0]; {
	case slices.ContainsFunc(candidate.lists, list.isValid):
		candidate.problem = ""
	case first.name == "":
		candidate.problem = first.problem
	default:
		candidate.problem = fmt.Sprintf("segment list %s: %s", first.name, first.problem)
	}
}

// report records whether a policy is up, and tells of a change.
func (h *Headend) report(p *policy, down srpolicydata.DownReason) {
	wasUp := p.down == srpolicydata.Up
	p.down = down
	if wasUp == (down == srpolicydata.Up) {
		return
	}
	p.since = h.table.Now()
	p.transitions++
	h.notify(srpolicydata.StateChange{Policy: p.Policy, Down: down})
	switch down {
	case srpolicydata.Up:
		h.log.Info("an SR policy is up", "policy", p.Name, "path", p.active)
	case srpolicydata.AdminDown, srpolicydata.Unconfigured:
		h.log.Info("an SR policy is down", "policy", p.Name, "reason", p.problem())
	default:
		h.log.Warn("an SR policy is down; see show policies", "policy", p.Name, "reason", p.problem())
	}
}

func (h *Headend) notify(event igp.Event) {
	if len(h.events) < maxEvents {
		h.events = append(h.events, event)
	}
}

// problem says why a policy is down. It is empty if it is up.
func (p *policy) problem() string {
	switch p.down {
	case srpolicydata.AdminDown:
		return "its admin-state is DOWN"
	case srpolicydata.NotHeadend:
		return fmt.Sprintf("its headend, %s, is none of this router's addresses", p.Headend)
	case srpolicydata.NoCandidate:
		return "it has no candidate path"
	case srpolicydata.NoValidCandidate:
		if len(p.paths) == 1 {
			return p.paths[0].problem
		}
		return fmt.Sprintf("none of its %d candidate paths is valid", len(p.paths))
	case srpolicydata.Unconfigured:
		return "it is no longer configured"
	}
	return ""
}

// drops reports whether a policy's traffic is to be dropped now (RFC 9256 8.2). Whoever turns a policy or a path off
// does not want that of it.
func (p *policy) drops() bool {
	wantsDrop := func(candidate path) bool { return candidate.DropUponInvalid && !candidate.Disabled }
	return p.down == srpolicydata.NoValidCandidate && slices.ContainsFunc(p.paths, wantsDrop)
}
