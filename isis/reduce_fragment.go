package isis

import (
	"net/netip"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// A router that redistributes or leaks many routes has up to 255 LSPs with nothing but prefixes. Each of these is
// reduced by itself and its prefixes are kept apart from the router's node, so that a change costs as one LSP.

// prefixLSPs is those LSPs of one router.
type prefixLSPs struct {
	byNumber map[uint8]*prefixLSP
	// terms is those on which they have been reduced. The zero value is for none of them.
	terms prefixTerms
}

// prefixLSP is one LSP, and what it has put in the graph.
type prefixLSP struct {
	lsp      packet.RawLSP // nil once it is gone, until its prefixes are too
	stale    bool
	prefixes isisdata.PerTopology[[]spf.Prefix]
}

// prefixTerms is all that the prefixes of such an LSP depend on, in the router's other LSPs.
type prefixTerms struct {
	member     isisdata.PerTopology[bool]
	algorithms []spf.Algorithm
	areas      []packet.Area
	// locators is those of SRv6. One that is also a prefix has to be read together with it.
	locators []netip.Prefix
}

// hasOnlyPrefixes reports whether an LSP is of that kind.
func hasOnlyPrefixes(lsp packet.RawLSP) bool {
	id := lsp.Entry().ID
	if id.Fragment() == 0 || id.Node().Pseudonode != 0 {
		return false
	}
	return !slices.ContainsFunc(lsp.TLVs(), func(tlv packet.TLV) bool {
		switch tlv.(type) {
		case packet.Prefixes, packet.Authentication:
			return false
		}
		return true
	})
}

// setPrefixLSP takes in a new version of any of the system's LSPs, which is nil if it is gone.
func (s *system) setPrefixLSP(number uint8, lsp packet.RawLSP) {
	if lsp != nil && !hasOnlyPrefixes(lsp) {
		lsp = nil
	}
	if lsp == nil && (s.apart == nil || s.apart.byNumber[number] == nil) {
		return
	}
	if s.apart == nil {
		s.apart = &prefixLSPs{byNumber: map[uint8]*prefixLSP{}}
	}
	if s.apart.byNumber[number] == nil {
		s.apart.byNumber[number] = &prefixLSP{}
	}
	s.apart.byNumber[number].lsp = lsp
	s.apart.byNumber[number].stale = true
}

// isApart reports whether one of the system's LSPs has only prefixes. The receiver may be nil.
func (all *prefixLSPs) isApart(lsp packet.RawLSP) bool {
	if all == nil {
		return false
	}
	known := all.byNumber[lsp.Entry().ID.Fragment()]
	return known != nil && known.lsp != nil
}

// dependOn reports whether the LSPs cannot be read apart from the router's other TLVs, which is so if those have narrow
// prefixes, or a locator that is among these prefixes. It also returns the locators.
func (all *prefixLSPs) dependOn(tlvs packet.TLVs) (locators []netip.Prefix, dependent bool) {
	if _, narrow := packet.First[packet.NarrowPrefixes](tlvs); narrow {
		return nil, true
	}
	for _, t := range bothTopologies {
		for _, locator := range tlvs.Locators(t.ID()) {
			locators = append(locators, locator.Prefix)
		}
	}
	if len(locators) == 0 {
		return nil, false
	}

	othersAreChecked := slices.Equal(locators, all.terms.locators)
	for _, known := range all.byNumber {
		if known.lsp != nil && (known.stale || !othersAreChecked) && listsAny(known.lsp, locators) {
			return nil, true
		}
	}
	return locators, false
}

// listsAny reports whether an LSP advertises one of some prefixes.
func listsAny(lsp packet.RawLSP, prefixes []netip.Prefix) bool {
	isListed := func(p packet.Prefix) bool { return slices.Contains(prefixes, p.Prefix.Masked()) }
	for tlv := range packet.All[packet.Prefixes](lsp.TLVs()) {
		if slices.ContainsFunc(tlv.Prefixes, isListed) {
			return true
		}
	}
	return false
}

// setTerms makes all the LSPs stale if the terms are new. The receiver may be nil.
func (all *prefixLSPs) setTerms(terms prefixTerms) {
	if all != nil && !reflect.DeepEqual(all.terms, terms) {
		all.terms = terms
		all.markStale()
	}
}

// markStale has all the LSPs reduced again. The receiver may be nil.
func (all *prefixLSPs) markStale() {
	if all == nil {
		return
	}
	for _, known := range all.byNumber {
		known.stale = true
	}
}

// updatePrefixLSPs reduces a router's stale LSPs of prefixes, and replaces what they had in the graph. Its other LSPs
// must have been reduced.
func (d *decisionProcess) updatePrefixLSPs(number packet.Level, id packet.NodeID, s *system) {
	if s.apart == nil {
		return
	}
	config := d.job.config
	for fragment := range packet.LastFragment + 1 {
		known := s.apart.byNumber[uint8(fragment)]
		if known == nil || !known.stale {
			continue
		}
		known.stale = false
		var tlvs packet.TLVs
		if known.lsp == nil {
			delete(s.apart.byNumber, uint8(fragment))
		} else if id != d.self() { // What our own LSPs say is no route of ours.
			tlvs = known.lsp.TLVs()
		}

		for _, t := range bothTopologies {
			var prefixes []spf.Prefix
			if s.apart.terms.member[t] {
				prefixes = s.withoutLoopingDefaults(readPrefixes(tlvs, number, t, s.apart.terms.algorithms), config, number)
				prefixes = slices.Clone(keepFamilies(prefixes, config.FamiliesIn(t))) // This frees the spare room.
			}
			d.area(number, t).ReplacePrefixes(isisdata.Key(id), known.prefixes[t], prefixes)
			known.prefixes[t] = prefixes
		}
	}
	if len(s.apart.byNumber) == 0 {
		s.apart = nil
	}
}
