package importer

import "github.com/segue-routing/segue/internal/tools/frr/conf"

func (t *translation) srPolicies() {
	if block := t.top.Inside("segment-routing").Block("traffic-eng"); block != nil {
		for _, command := range []string{"policy", "segment-list"} {
			block.Under(command).Judge(conf.Unsupported, "segue has no SR policies")
		}
	}
}

func (t *translation) steer(_ place, hops []staticHop) bool {
	for _, hop := range hops {
		if hop.Has("color") {
			hop.Judge(conf.Unsupported, "segue has no SR policies")
		}
	}
	return false
}
