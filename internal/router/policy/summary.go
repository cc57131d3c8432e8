package policy

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
)

// Summary stands for the redistributed prefixes within its own.
type Summary struct {
	igp.External
	// Advertise is false for a summary that only hides them.
	Advertise bool
	// OwnMetric advertises the metric in External, and not the lowest of theirs.
	OwnMetric bool
}

// LongestSummaryOf returns the summary that stands for a redistributed prefix, or nil.
func (r *Redistribution) LongestSummaryOf(prefix netip.Prefix) *Summary {
	for i := range r.Summaries {
		if covering := r.Summaries[i].Prefix; covering.Bits() <= prefix.Bits() && covering.Contains(prefix.Addr()) {
			return &r.Summaries[i]
		}
	}
	return nil
}

// Parts is what a summary needs to know of the prefixes that it stands for. The zero value is none.
type Parts struct {
	metrics, tags Tally
	type1         int
	levels        [2]int
	areas         [igp.NSSAsOnly + 1]int
}

// Add counts a part in with the step 1, or out again with -1.
func (p *Parts) Add(part *igp.External, step int) {
	p.metrics.Add(part.Metric, step)
	p.tags.Add(part.Tag, step)
	p.areas[part.Areas] += step
	if !part.Type2 {
		p.type1 += step
	}
	for level, into := range part.Levels {
		if into {
			p.levels[level] += step
		}
	}
}

// For returns how the summary is advertised for some parts, or nil if it is not. It is of OSPF's type 1 if any of them
// is, and goes into every IS-IS level and kind of OSPF area that one of them would. Unless it has a tag of its own
// it takes the highest of theirs, so that another router's ExceptTags, which would hold them back, hold it back too.
func (s *Summary) For(parts *Parts) *igp.External {
	if !s.Advertise || parts.metrics.Empty() {
		return nil
	}
	sum := &igp.External{Prefix: s.Prefix, Tag: s.Tag, Metric: s.Metric, Type2: parts.type1 == 0}
	for level, count := range parts.levels {
		sum.Levels[level] = count > 0
	}
	switch anywhere, normal, nssa := parts.areas[igp.AllAreas], parts.areas[igp.NormalAreasOnly], parts.areas[igp.NSSAsOnly]; {
	case anywhere+nssa == 0:
		sum.Areas = igp.NormalAreasOnly
	case anywhere+normal == 0:
		sum.Areas = igp.NSSAsOnly
	}
	if s.Tag == 0 {
		sum.Tag = parts.tags.Highest()
	}
	if !s.OwnMetric {
		sum.Metric = parts.metrics.Lowest()
	}
	return sum
}
