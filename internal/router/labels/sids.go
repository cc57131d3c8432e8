package labels

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// SID is a Prefix-SID that is in use, and what it means at this router.
type SID struct {
	Owner     igp.Owner
	Algorithm spf.Algorithm
	// Label is zero if the SID lies outside the SRGB.
	Label mpls.Label
	// IsOwn is set if the segment ends here, and LastHop is then what the neighbours have been asked to do.
	IsOwn   bool
	LastHop spf.LastHop
}

// SIDsOf returns the SIDs of one prefix, in all instances and algorithms.
func (m *Manager) SIDsOf(prefix netip.Prefix) (sids []SID) {
	for in := range m.withSlices() {
		for _, own := range in.redistributed[prefix].sids {
			label, _ := in.Config.IncomingLabel(own.SID)
			sids = append(sids, SID{Owner: in.Owner, Algorithm: own.Algorithm, Label: label, IsOwn: true, LastHop: own.LastHop})
		}
		for _, binding := range in.BindingsOf(in.Network.Slot(prefix)) {
			if binding.Status != srmpls.Collided {
				sids = append(sids, in.describe(binding))
			}
		}
	}
	return sids
}

func (in *Instance) describe(binding srmpls.Binding) SID {
	path := &in.Network.AllRoutes()[binding.Slot]
	sid := SID{Owner: in.Owner, Algorithm: binding.Algorithm, Label: binding.Label, IsOwn: path.Best.IsRoot()}
	for _, advertised := range path.Best.SIDs {
		if sid.IsOwn && advertised.SID == binding.SID {
			sid.LastHop = advertised.LastHop
		}
	}
	return sid
}
