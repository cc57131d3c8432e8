package record

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	isispacket "github.com/segue-routing/segue/isis/packet"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// sameMoment is how far apart two sources may have been taken before a note says so.
const sameMoment = time.Hour

// Source is what one daemon, capture or file has.
type Source struct {
	Name    string
	Domains []*Domain
}

// union is one network as several sources have it.
type union struct {
	*Domain
	routers map[spf.Key]bool
	// oldest is when the first of the sources was taken, and disagreements counts what they have in different versions.
	oldest        time.Time
	disagreements int
}

// Merge joins the domains of several sources, with the newest of each LSP and LSA.
//
// An instance's name is a router's own affair, and a capture knows none. So a domain joins the one with which it has the
// most routers in common, or failing that the one of its name, or the only one. No two domains of one source are joined.
func Merge(sources []Source) (merged []*Domain) {
	if len(sources) == 1 {
		return sources[0].Domains
	}
	// The sources that tell instances apart come first, and so give the unions their names.
	sources = slices.Clone(sources)
	slices.SortStableFunc(sources, func(a, b Source) int { return len(b.Domains) - len(a.Domains) })

	var unions []*union
	for _, source := range sources {
		matches := match(source.Domains, unions)
		for _, d := range source.Domains {
			u := matches[d]
			if u == nil {
				u = &union{Domain: &Domain{Owner: d.Owner, VRF: d.VRF, Format: d.Format}, routers: map[spf.Key]bool{}}
				unions = append(unions, u)
			}
			u.add(source.Name, d)
		}
	}
	for _, u := range unions {
		u.noteDifferences()
		merged = append(merged, u.Domain)
	}
	return merged
}

// match returns the union that each of a source's domains belongs to, if there is one.
func match(domains []*Domain, unions []*union) map[*Domain]*union {
	type candidate struct {
		domain *Domain
		union  *union
		score  int
	}
	var candidates []candidate
	for _, d := range domains {
		isOtherKind := func(other *Domain) bool { return other.Protocol != d.Protocol || other.Format != d.Format }
		alike := slices.DeleteFunc(slices.Clone(unions), func(u *union) bool { return isOtherKind(u.Domain) })
		isOnlyOne := len(alike) == 1 && len(slices.DeleteFunc(slices.Clone(domains), isOtherKind)) == 1
		routers := d.originators()
		for _, u := range alike {
			// A name only breaks ties.
			score := 2 * countShared(routers, u.routers)
			if u.Name == d.Name && u.VRF == d.VRF || isOnlyOne {
				score++
			}
			candidates = append(candidates, candidate{d, u, score})
		}
	}

	slices.SortStableFunc(candidates, func(a, b candidate) int { return b.score - a.score })
	matches := map[*Domain]*union{}
	isTaken := map[*union]bool{}
	for _, c := range candidates {
		if c.score > 0 && matches[c.domain] == nil && !isTaken[c.union] {
			matches[c.domain] = c.union
			isTaken[c.union] = true
		}
	}
	return matches
}

func countShared(a, b map[spf.Key]bool) (count int) {
	for key := range a {
		if b[key] {
			count++
		}
	}
	return count
}

// originators returns the routers that have an LSP or LSA in the domain.
func (d *Domain) originators() map[spf.Key]bool {
	routers := map[spf.Key]bool{}
	for _, lsps := range d.LSPs {
		for _, lsp := range lsps {
			routers[isisdata.Key(isispacket.NodeID{System: lsp.Entry().ID.Node().System})] = true
		}
	}
	for _, lsas := range d.LSAs {
		for _, lsa := range lsas {
			routers[ospfdata.Key(lsa.Router)] = true
		}
	}
	return routers
}

func (u *union) add(source string, d *Domain) {
	u.Name = cmp.Or(u.Name, d.Name)
	maps.Copy(u.routers, d.originators())
	u.disagreements += u.take(d)
	for _, omission := range d.Omissions {
		u.Omissions = append(u.Omissions, text.Printable(source)+": "+omission)
	}
	u.Duplicates = append(u.Duplicates, d.Duplicates...)

	if u.Settings == nil {
		u.Settings = map[spf.Key]Settings{}
	}
	for key, settings := range d.Settings {
		if _, isKnown := u.Settings[key]; !isKnown || d.Taken.After(u.Taken) {
			u.Settings[key] = settings
		}
	}
	if d.Taken.After(u.Taken) {
		u.Taken = d.Taken
	}
	if !d.Taken.IsZero() && (u.oldest.IsZero() || d.Taken.Before(u.oldest)) {
		u.oldest = d.Taken
	}
}

func (u *union) noteDifferences() {
	if u.disagreements > 0 {
		const format = "LSPs or LSAs that the sources have in different versions, of which the newest is used: %d."
		u.Omissions = append(u.Omissions, fmt.Sprintf(format, u.disagreements))
	}
	if u.Taken.Sub(u.oldest) > sameMoment {
		const format = "The sources were taken from %s to %s. What has been withdrawn meanwhile may still show."
		u.Omissions = append(u.Omissions, fmt.Sprintf(format, u.oldest.UTC().Format(time.RFC3339), u.Taken.UTC().Format(time.RFC3339)))
	}
}

func (d *Domain) withoutDatabases() *Domain {
	rest := *d
	rest.LSPs = isisdata.PerLevel[[]isispacket.RawLSP]{}
	rest.LSAs = nil
	return &rest
}

// take adds another domain's LSPs and LSAs, and keeps the newer where both have one. It returns how many differed.
func (d *Domain) take(other *Domain) (differing int) {
	for level, lsps := range other.LSPs {
		id := func(lsp isispacket.RawLSP) isispacket.LSPID { return lsp.Entry().ID }
		sequence := func(lsp isispacket.RawLSP) int64 { return int64(lsp.Entry().Sequence) }
		differing += takeNewest(&d.LSPs[level], lsps, id, sequence)
	}
	for area, lsas := range other.LSAs {
		if d.LSAs == nil {
			d.LSAs = map[ospfpacket.ID][]ospfpacket.LSA{}
		}
		held := d.LSAs[area]
		key := func(lsa ospfpacket.LSA) ospfpacket.Key { return lsa.Key }
		sequence := func(lsa ospfpacket.LSA) int64 { return int64(lsa.Sequence) }
		differing += takeNewest(&held, lsas, key, sequence)
		d.LSAs[area] = held
	}
	return differing
}

func takeNewest[K comparable, V any](held *[]V, offered []V, keyOf func(V) K, sequenceOf func(V) int64) (differing int) {
	places := make(map[K]int, len(*held))
	for i, value := range *held {
		places[keyOf(value)] = i
	}
	for _, value := range offered {
		i, isHeld := places[keyOf(value)]
		if !isHeld {
			places[keyOf(value)] = len(*held)
			*held = append(*held, value)
			continue
		}
		if sequenceOf(value) != sequenceOf((*held)[i]) {
			differing++
		}
		if sequenceOf(value) > sequenceOf((*held)[i]) {
			(*held)[i] = value
		}
	}
	return differing
}
