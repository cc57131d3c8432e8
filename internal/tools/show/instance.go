package show

import (
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt"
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
func (s Source) instanceCell(state *mgmt.State) string {
	names := map[string]bool{}
	for _, instance := range state.ISIS {
		names[instance.Config.Name] = true
	}
	for _, instance := range state.OSPF {
		names[instance.Config.Name] = true
	}
	if len(names) > 1 {
		return s.Instance
	}
	return ""
}

// ospfCell names the version and the instance only where OSPF has more than one.
func (s Source) ospfCell(state *mgmt.State) string {
	if len(state.OSPF) > 1 {
		return s.Protocol + " " + s.Instance
	}
	return ""
}
