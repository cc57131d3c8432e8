package whatif

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// A link that is only proposed is written into the database, and the network is loaded again. It is then a link like
// any other, which can fail too. Predictions of the network as it is now withdraw it, as they would a failed one.

// firstProposedID is the interface ID of the first proposed link. It is the highest that OSPFv2 can tell from an address.
const firstProposedID = 1<<24 - 1

// proposal is the value of one --add-link.
type proposal struct {
	spec      string
	routers   [2]*Router
	metrics   [2]uint32
	bandwidth bitrate.Rate
	areas     []*replay.Area
}

// WithLinks returns the network with some wires added, which every scenario of Network.Scenario brings up. Each is like
// A-B=N or A-B=N,M, with @RATE after it if it has a bandwidth.
func (n *Network) WithLinks(specs []string) (*Network, error) {
	if len(specs) == 0 {
		return n, nil
	}
	var proposals []proposal
	var ends []record.NewEnd
	labels := spareLabels{}
	for i, spec := range specs {
		p, err := n.parseProposal(spec)
		if err != nil {
			return nil, fmt.Errorf("--add-link: %w", err)
		}
		proposals = append(proposals, p)
		ends = append(ends, p.ends(firstProposedID-uint32(i), labels)...)
	}

	options := n.Options
	options.Protocol, options.Instance = "", ""
	extended, err := Load([]*record.Domain{n.domain.WithEnds(ends)}, options)
	if err != nil {
		return nil, err
	}
	extended.Notes = slices.Clone(n.Notes)
	if n.Algorithm != 0 || slices.ContainsFunc(n.Routers, func(r *Router) bool { return r.srv6 != nil }) {
		extended.note("An added link has no TE metric, delay, admin group or End.X SID.")
	}
	// Of several between the same routers, the last is the last that they advertise.
	for _, p := range slices.Backward(proposals) {
		if err := extended.markProposed(p); err != nil {
			return nil, fmt.Errorf("--add-link: %w", err)
		}
	}
	extended.recordCrossings()
	return extended, nil
}

func (n *Network) parseProposal(spec string) (p proposal, err error) {
	p.spec = text.Printable(spec)
	equals := strings.LastIndexByte(spec, '=')
	if equals < 0 {
		return p, fmt.Errorf("%q is not like A-B=10, or A-B=10@100G with a bandwidth", spec)
	}
	p.routers, err = n.parseRouterPair(spec[:equals])
	if err != nil {
		return p, err
	}
	for _, m := range p.routers[0].memberships {
		// An OSPF interface is in one area, and the backbone comes first.
		if p.routers[1].membershipIn(m.area) != nil && (m.area.Layered || len(p.areas) == 0) {
			p.areas = append(p.areas, m.area)
		}
	}
	if len(p.areas) == 0 {
		return p, fmt.Errorf("%s and %s have no area or level in common", p.routers[0], p.routers[1])
	}

	metrics, rate, hasRate := strings.Cut(spec[equals+1:], "@")
	there, back, _ := strings.Cut(metrics, ",")
	for i, value := range []string{there, cmp.Or(back, there)} {
		metric, err := strconv.ParseUint(value, 10, 32)
		if highest := p.areas[0].MaxMetric; err != nil || metric == 0 || uint32(metric) > highest {
			return p, fmt.Errorf("%q is not a metric from 1 to %d", value, highest)
		}
		p.metrics[i] = uint32(metric)
	}
	if hasRate {
		p.bandwidth, err = bitrate.Parse(rate)
	}
	return p, err
}

// parseRouterPair reads A-B. Names may hold hyphens themselves, so it tries each hyphen as the separator.
func (n *Network) parseRouterPair(spec string) (pair [2]*Router, err error) {
	err = fmt.Errorf("%q does not name two routers, as in A-B", spec)
	for i := range len(spec) {
		if spec[i] != '-' {
			continue
		}
		near, nearErr := n.Router(spec[:i])
		far, farErr := n.Router(spec[i+1:])
		switch {
		case near != nil && near == far:
			return pair, fmt.Errorf("a link cannot join %s to itself", near)
		case near != nil && far != nil:
			return [2]*Router{near, far}, nil
		case near != nil || far != nil || strings.Count(spec, "-") == 1:
			err = cmp.Or(nearErr, farErr)
		}
	}
	return pair, err
}

// ends returns what the two routers are to advertise.
func (p proposal) ends(id uint32, labels spareLabels) (ends []record.NewEnd) {
	for side, r := range p.routers {
		var sids [2]mpls.Label
		for _, family := range inet.Families {
			sids[family] = labels.take(r, family)
		}
		for _, area := range p.areas {
			end := record.NewEnd{
				Router: r.key, Neighbor: p.routers[1-side].key, Area: area.ID, ID: id, Metric: p.metrics[side],
				Protected: r.hasFastReroute(),
			}
			for _, family := range inet.Families {
				if r.membershipIn(area).Families[family] {
					end.AdjSIDs[family] = sids[family]
				}
			}
			ends = append(ends, end)
		}
	}
	return ends
}

// spareLabels counts, for each router, how many labels have been looked at from the end of its SRLB.
type spareLabels map[*Router]uint32

// take returns a label that the router does not use, or zero if it has none or no SR-MPLS in the family.
func (s spareLabels) take(r *Router, family inet.Family) mpls.Label {
	if r.sr == nil || !r.supports(family) {
		return 0
	}
	block := r.sr.SRLB
	if len(block) == 0 {
		block = mpls.Block{{First: mpls.MaxLabel - 999, Last: mpls.MaxLabel}}
	}
	for s[r] < block.Size() {
		s[r]++
		label, _ := block.Label(block.Size() - s[r])
		if !r.usesAdjSID(label) {
			return label
		}
	}
	return 0
}

func (r *Router) usesAdjSID(label mpls.Label) bool {
	for _, m := range r.memberships {
		for _, link := range m.Links {
			if slices.ContainsFunc(link.AdjSIDs, func(sid spf.AdjSID) bool { return sid.Label == label }) {
				return true
			}
		}
	}
	return false
}

// markProposed finds the link that a proposal has become. The proposal's routers are those of the earlier network.
func (n *Network) markProposed(p proposal) error {
	var found [2]*End
	for side := range found {
		r := n.byKey[p.routers[side].key]
		latest := -1
		for _, end := range r.endsTo(n.byKey[p.routers[1-side].key], nil) {
			isHere := func(own advertisedLink) bool { return own.area.ID == p.areas[0].ID }
			i := slices.IndexFunc(end.advertised, isHere)
			if i >= 0 && end.Link.proposedAs == "" && !end.Link.LAN && end.advertised[i].index > latest {
				latest = end.advertised[i].index
				found[side] = end
			}
		}
	}
	if found[0] == nil || found[1] == nil || found[0].Link != found[1].Link {
		return fmt.Errorf("%s cannot be told from the links that those routers have: try another metric", p.spec)
	}
	link := found[0].Link
	link.proposedAs = p.spec
	link.bandwidth = p.bandwidth
	n.proposed = slices.Insert(n.proposed, 0, link)
	return nil
}

// Proposed reports whether the link is one of --add-link, which the network does not have yet.
func (l *Link) Proposed() bool { return l.proposedAs != "" }

// withdrawProposed takes the proposed links out of a prediction whose scenario does not bring them up.
func (p *prediction) withdrawProposed() {
	for _, link := range p.proposed {
		for _, end := range link.Ends {
			p.dead[end.index] = true
			p.setMetric(end, spf.Unreachable)
		}
	}
}
