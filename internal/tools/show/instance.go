package show

import (
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/ospf"
)

// Source is the protocol instance that a row is about. Instances of different protocols may share a name.
type Source struct {
	Protocol string `json:"protocol"`
	Instance string `json:"instance"`
}

func sourceOf(owner *rib.Owner) Source { return Source{owner.Protocol.String(), owner.Name} }

func isisSource(name string) Source { return Source{rib.ISIS.String(), name} }

func ospfSource(s *ospf.Snapshot) Source { return Source{s.Config.Version.String(), s.Config.Name} }

// instanceCell names the instance only where the router's instances have different names.
func (s Source) instanceCell(state *router.State) string {
	names := map[string]bool{}
	for _, instance := range router.SnapshotsOf[*isis.Snapshot](state) {
		names[instance.Config.Name] = true
	}
	for _, instance := range router.SnapshotsOf[*ospf.Snapshot](state) {
		names[instance.Config.Name] = true
	}
	if len(names) > 1 {
		return s.Instance
	}
	return ""
}

// ospfCell names the version and the instance only where OSPF has more than one.
func (s Source) ospfCell(state *router.State) string {
	if len(router.SnapshotsOf[*ospf.Snapshot](state)) > 1 {
		return s.Protocol + " " + s.Instance
	}
	return ""
}

// ospfConfig returns the configuration of a route's owner if that is an OSPF instance, or else nil.
func ospfConfig(state *router.State, owner *rib.Owner) *ospf.Config {
	if instance, ok := state.Instance(*owner).(*ospf.Snapshot); ok {
		return instance.Config
	}
	return nil
}
