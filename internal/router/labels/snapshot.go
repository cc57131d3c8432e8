package labels

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// AddTo lists in a snapshot every instance's Prefix-SIDs, and the label blocks of the routers that it reaches.
// No network may have changed since the last Bind.
func (m *Manager) AddTo(snapshot *rib.Snapshot) {
	for in := range m.withSlices() {
		in.addRedistributedSIDs(snapshot)
		for binding := range in.Bindings() {
			in.addAdvertisementsOf(snapshot, binding)
		}
	}
	for _, in := range m.instances {
		in.addUnusedAdjSIDs(snapshot)
		in.addBlocks(snapshot)
	}
}

// LabelsOf returns the incoming labels that may stand for the prefixes among some destinations.
func (m *Manager) LabelsOf(destinations map[rib.Destination]bool) (labels []mpls.Label) {
	for in := range m.withSlices() {
		for destination := range destinations {
			for _, binding := range in.BindingsOf(in.Network.Slot(destination.Prefix)) {
				labels = append(labels, binding.Label)
			}
			for _, route := range in.redistributed[destination.Prefix].egress {
				labels = append(labels, route.Label)
			}
		}
	}
	return labels
}

// addUnusedAdjSIDs lists the Adj-SIDs that are indexes and have no label here.
func (in *Instance) addUnusedAdjSIDs(snapshot *rib.Snapshot) {
	for _, binding := range in.AdjBindings {
		if binding.Status == srmpls.Active {
			continue
		}
		row := rib.SID{Owner: &in.Owner, Advertiser: binding.Router(), Label: binding.Label, Status: binding.Status}
		row.Originator = rib.Originator{Known: true, Router: row.Advertiser}
		row.SID = binding.SID
		row.Winner = binding.Winner
		snapshot.UnusedAdjSIDs = append(snapshot.UnusedAdjSIDs, row)
	}
}

func (in *Instance) addRedistributedSIDs(snapshot *rib.Snapshot) {
	for _, sid := range in.allRedistributedSIDs() {
		row := rib.SID{PrefixSID: sid.PrefixSID, Owner: &in.Owner, Prefix: sid.prefix, Advertiser: in.self()}
		row.Originator = rib.Originator{Known: true, Router: in.self()}
		row.Label, row.Status = in.Config.IncomingLabel(sid.SID)
		if sid.server != nil {
			if slices.ContainsFunc(in.BindingsOf(in.Network.Slot(sid.prefix)), isMapped) {
				continue // Another router advertises the prefix too, and so the mapping has its row already.
			}
			row.Advertiser = *sid.server
			row.Mapped = true
		}

		at := slices.IndexFunc(in.Exported, func(claim srmpls.Export) bool {
			return claim.Prefix == sid.prefix && claim.SID == sid.SID
		})
		if at >= 0 {
			row.Status = in.Exported[at].Status
			row.Winner = in.Exported[at].Winner
		}
		snapshot.SIDs = append(snapshot.SIDs, row)
	}
}

func isMapped(binding srmpls.Binding) bool { return binding.Server != nil }

// addAdvertisementsOf lists a SID once for each router that advertises it, as an owner or as a mapping server.
func (in *Instance) addAdvertisementsOf(snapshot *rib.Snapshot, binding srmpls.Binding) {
	path := &in.Network.AllRoutes()[binding.Slot]
	common := rib.SID{Owner: &in.Owner, Prefix: path.Prefix, Label: binding.Label, Status: binding.Status, Winner: binding.Winner}

	if binding.Server != nil {
		row := common
		row.SID = binding.SID
		row.Advertiser = *binding.Server
		row.Originator = originatorOf(path, path.Best)
		row.Mapped = true
		snapshot.SIDs = append(snapshot.SIDs, row)
	}
	for _, advertiser := range path.Advertisers {
		for _, sid := range advertiser.SIDs {
			if sid.SID != binding.SID || !srmpls.SIDsApply(path, advertiser) {
				continue
			}
			row := common
			row.PrefixSID = sid
			row.Advertiser = advertiser.Area.Key(advertiser.Node)
			row.Originator = originatorOf(path, advertiser)
			row.IsNode = advertiser.IsNode
			snapshot.SIDs = append(snapshot.SIDs, row)
		}
	}
}

// addBlocks lists each router once, even if it is in several areas.
func (in *Instance) addBlocks(snapshot *rib.Snapshot) {
	listed := map[spf.Key]bool{}
	for _, area := range in.Network.Areas() {
		for id := range spf.NodeID(area.Len()) {
			key := area.Key(id)
			node := area.Node(id)
			if node == nil || node.SR == nil || !area.Reaches(key) || listed[key] {
				continue
			}
			listed[key] = true
			row := rib.Blocks{SR: node.SR, Owner: &in.Owner, Router: key, Own: id == area.Root()}
			snapshot.Blocks = append(snapshot.Blocks, row)
		}
	}
}
