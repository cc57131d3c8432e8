// This file writes /routing/vrfs of module segue.

package binding

import (
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

func writeVRFs(w tree.Writer, state *router.State) {
	for _, vrf := range state.VRFs {
		entry := w.At("vrf", vrf.Name)
		entry.Set("running", yangtext.Boolean(vrf.Problem == ""))
		leaf.SetIfAny(entry, "reason", vrf.Problem)
		if vrf.Table != 0 {
			entry.Set("table", yangtext.Number(vrf.Table))
		}
	}
}
