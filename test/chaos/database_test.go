package chaos

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	isispacket "github.com/segue-routing/segue/isis/packet"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// states holds the state of each running router.
type states = map[*sim.Router]*router.State

// version is what two routers must agree on, of an LSP or LSA that is not withdrawn.
type version[K any] struct {
	Key      K
	Sequence uint32
	Checksum uint16
}

func agree[K comparable](ours, theirs []version[K]) error {
	if slices.Equal(ours, theirs) {
		return nil
	}
	without := func(all, others []version[K]) []version[K] {
		return slices.DeleteFunc(slices.Clone(all), func(v version[K]) bool { return slices.Contains(others, v) })
	}
	return fmt.Errorf("one alone has %+v, and the other %+v", without(ours, theirs), without(theirs, ours))
}

// checkDatabases checks that the two ends of every adjacency have the same database.
func (h *history) checkDatabases(all states) (err error) {
	for _, r := range h.running() {
		for _, other := range h.running() {
			for i, instance := range isisInstances(all[r]) {
				err = cmp.Or(err, compareISIS(instance, isisInstances(all[other])[i]))
			}
			for i, instance := range ospfInstances(all[r]) {
				err = cmp.Or(err, compareOSPF(instance, ospfInstances(all[other])[i]))
			}
			if err != nil {
				return fmt.Errorf("%s and %s: %w", r.Name, other.Name, err)
			}
		}
	}
	return nil
}

func compareISIS(ours, theirs *isisdata.Snapshot) (err error) {
	for _, circuit := range ours.Interfaces {
		for _, a := range circuit.Adjacencies {
			for _, level := range ours.Levels {
				if a.Up && a.SystemID == theirs.SystemID && a.Usage.Has(level.Level) {
					err = cmp.Or(err, agree(lsps(ours, level.Level), lsps(theirs, level.Level)))
				}
			}
		}
	}
	return err
}

func lsps(instance *isisdata.Snapshot, number isispacket.Level) (versions []version[isispacket.LSPID]) {
	for _, level := range instance.Levels {
		for _, record := range level.Database.Sorted() {
			if s := record.Value.Entry(); level.Level == number && !s.Purged() {
				versions = append(versions, version[isispacket.LSPID]{s.ID, s.Sequence, s.Checksum})
			}
		}
	}
	return versions
}

func compareOSPF(ours, theirs *ospfdata.Snapshot) (err error) {
	for _, circuit := range ours.Interfaces {
		area := circuit.Config.Area
		for _, n := range circuit.Neighbors {
			switch {
			case n.ID != theirs.RouterID || n.State <= ospfdata.TwoWay:
			case n.State != ospfdata.Full || n.Unacked > 0:
				return fmt.Errorf("the adjacency on %s is in state %v, with %d LSAs unacknowledged",
					circuit.Config.Name, n.State, n.Unacked)
			case ours.Config.Area(area).Type == ospfdata.NormalArea:
				err = cmp.Or(err, agree(lsas(ours.Database), lsas(theirs.Database)))
				fallthrough
			default:
				err = cmp.Or(err, agree(lsas(areaDatabase(ours, area)), lsas(areaDatabase(theirs, area))))
			}
		}
		for _, record := range circuit.Database.Sorted() {
			lsa := record.Value
			isGrace := ours.Config.Form(lsa.Key).Kind == ospfpacket.GraceLSA
			if isGrace && lsa.Router == ours.RouterID && !lsa.Flushed() {
				return fmt.Errorf("a grace LSA is left on %s", circuit.Config.Name)
			}
		}
	}
	return err
}

func areaDatabase(instance *ospfdata.Snapshot, id ospfpacket.ID) (database ospfdata.Database) {
	for _, area := range instance.Areas {
		if area.ID == id {
			database = area.Database
		}
	}
	return database
}

func lsas(database ospfdata.Database) (versions []version[ospfpacket.Key]) {
	for _, record := range database.Sorted() {
		if lsa := record.Value; !lsa.Flushed() {
			versions = append(versions, version[ospfpacket.Key]{lsa.Key, uint32(lsa.Sequence), lsa.Checksum})
		}
	}
	return versions
}

// labels is a set.
type labels map[mpls.Label]bool

func (l labels) addIf(local bool, label mpls.Label) {
	if local {
		l[label] = true
	}
}

func (l labels) sorted() []mpls.Label { return slices.Sorted(maps.Keys(l)) }

// checkLabels checks that the local Adj-SIDs of a router's adjacencies are exactly the labels that
// its SRLB has given out, those in its label table, and those that it advertises.
func (h *history) checkLabels(all states) error {
	for _, r := range h.running() {
		wanted := labels{}
		advertised := labels{}
		installed := labels{}
		for _, instance := range isisInstances(all[r]) {
			isisLabels(instance, wanted, advertised)
		}
		for _, instance := range ospfInstances(all[r]) {
			ospfLabels(instance, wanted, advertised)
		}
		for route := range r.FIB.Routes() {
			if route.IsOwnAdjSID() && !ownBlocks(all, r).SRGB.Contains(route.Label) {
				installed[route.Label] = true
			}
		}
		// The label of an Adj-SID that is configured as an index is set aside too, even while its instance is off.
		srlb := northbound.Config(r.Config).SRLB
		taken := slices.DeleteFunc(slices.Clone(all[r].AdjSIDs), func(label mpls.Label) bool { return !srlb.Contains(label) })
		if !slices.Equal(wanted.sorted(), taken) || !maps.Equal(wanted, installed) || !maps.Equal(wanted, advertised) {
			return fmt.Errorf("%s's adjacencies have labels %v, but %v are taken, %v installed and %v advertised",
				r.Name, wanted.sorted(), taken, installed.sorted(), advertised.sorted())
		}
	}
	return nil
}

func isisLabels(instance *isisdata.Snapshot, wanted, advertised labels) {
	for _, circuit := range instance.Interfaces {
		for _, a := range circuit.Adjacencies {
			for _, sid := range a.AdjSIDs {
				wanted.addIf(sid.Absolute, sid.Label)
			}
		}
	}
	for _, level := range instance.Levels {
		for _, record := range level.Database.Sorted() {
			if record.Key.Node().System != instance.SystemID {
				continue
			}
			for tlv := range isispacket.All[isispacket.Neighbors](record.Value.TLVs()) {
				for _, neighbor := range tlv.Neighbors {
					for sid := range isispacket.All[isispacket.AdjSID](neighbor.Sub) {
						advertised.addIf(sid.IsLabel, mpls.Label(sid.Value))
					}
				}
			}
		}
	}
}

func ospfLabels(instance *ospfdata.Snapshot, wanted, advertised labels) {
	for _, circuit := range instance.Interfaces {
		for _, n := range circuit.Neighbors {
			for _, sid := range n.AdjSIDs {
				wanted.addIf(sid.Absolute, sid.Label)
			}
		}
	}
	for _, area := range instance.Areas {
		for _, record := range area.Database.Sorted() {
			if record.Key.Router != instance.RouterID || record.Value.Flushed() {
				continue
			}
			body, _ := instance.Config.DecodeBody(record.Value.LSA) // if it cannot be read, its labels are missed
			for link := range ospfpacket.All[ospfpacket.Link](body.TLVs) {
				for sid := range ospfpacket.All[ospfpacket.AdjSID](link.Sub) {
					advertised.addIf(sid.IsLabel, mpls.Label(sid.Value))
				}
				for sid := range ospfpacket.All[ospfpacket.LANAdjSID](link.Sub) {
					advertised.addIf(sid.IsLabel, mpls.Label(sid.Value))
				}
			}
		}
	}
}
