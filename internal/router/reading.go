package router

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Source fetches the parts of a State that are costly, from the goroutines that own them. Its functions may be
// called from many goroutines. It must not be copied once it is in use.
type Source struct {
	// Tables sets State.RIB, which it need not sort, and the fields after it.
	Tables func(state *State, selection rib.Selection) error
	// Traffic returns the counters of the interfaces that have some indexes. It may return those of others too.
	Traffic func(indexes []int) map[int]iface.Traffic
	// LDPBindings returns the label information base, in any order. It is called only if State.LDP is set.
	LDPBindings func() ([]ldpdata.Binding, error)

	census censusCache
}

// reading is what one reader has fetched from a Source so far.
type reading struct {
	source      *Source
	parts       []part
	ldpBindings []ldpdata.Binding
	err         error
}

// part is a State that has a selection of the RIB.
type part struct {
	selection rib.Selection
	state     *State
}

// ReadFrom has the state fetch from a source whatever it is asked for. It is then for one reader at a time, who
// must check Err before reporting what it has found. A State without a source is whole, and anyone may read it.
func (s *State) ReadFrom(source *Source) { s.reading = &reading{source: source} }

// With returns the state with at least a selection of the RIB, sorted, and with the kernel's account of it.
// It fetches nothing that an earlier call has covered. If the source fails, the RIB is empty and Err says why.
func (s *State) With(selection rib.Selection) *State {
	if s.reading == nil {
		return s
	}
	for _, known := range s.reading.parts {
		if known.selection.Covers(selection) {
			return known.state
		}
	}

	fetched := s.fetch(selection)
	fetched.RIB.Sort()
	s.reading.parts = append(s.reading.parts, part{selection, fetched})
	return fetched
}

// Outline is With for a reader who needs no route: it has the omissions, what the kernel lacks, and the counters.
func (s *State) Outline() *State { return s.With(rib.Selection{}) }

// fetch returns a copy of the state that has a selection of the RIB, unsorted.
func (s *State) fetch(selection rib.Selection) *State {
	fetched := *s
	if err := s.reading.source.Tables(&fetched, selection); err != nil {
		s.reading.err = cmp.Or(s.reading.err, err)
		fetched.RIB = &rib.Snapshot{}
	}
	return &fetched
}

// Err returns the first failure to fetch something. What was read from the state is then incomplete.
func (s *State) Err() error {
	var err error
	for _, each := range s.WithVRFs() {
		if each.reading != nil {
			err = cmp.Or(err, each.reading.err)
		}
	}
	return err
}

// Traffic returns the counters of at least the interfaces that have some indexes, if they are known.
func (s *State) Traffic(indexes []int) map[int]iface.Traffic {
	if s.reading == nil || len(indexes) == 0 {
		return s.traffic
	}
	return s.reading.source.Traffic(indexes)
}

// Whole returns the state with everything fetched, and without a source. It no longer follows the router.
func (s *State) Whole() *State {
	whole := *s.With(rib.Everything)
	var indexes []int
	for _, i := range s.HostInterfaces() {
		indexes = append(indexes, i.Index)
	}
	whole.traffic = s.Traffic(indexes)
	whole.ldpBindings = s.LDPBindings()
	whole.reading = nil
	whole.VRFs = slices.Clone(s.VRFs)
	for i, vrf := range s.VRFs {
		whole.VRFs[i].State = vrf.State.Whole()
	}
	return &whole
}
