// This file registers both versions of OSPF as protocols of ietf-routing (RFC 8349).

package ospf

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/spf"
)

// These modules define the identities that this package writes.
const (
	ospfModule     = "ietf-ospf"
	extendedModule = "ietf-ospfv3-extended-lsa"
	srModule       = "ietf-ospf-sr-mpls"
)

func init() {
	binding.Register(binding.Protocol{
		Container:  "ospf",
		Identities: map[igp.Protocol]string{ospfdata.ProtocolV2: "ietf-ospf:ospfv2", ospfdata.ProtocolV3: "ietf-ospf:ospfv3"},
		ClearRPCs:  clearRPCs,
		ReadConfig: readConfig,
		WriteState: writeState,
		WriteRoute: writeRIBRoute,
		WriteEvent: writeEvent,
		AddMetrics: addMetrics,
		RouterID:   routerID,
	})
}

func routerID(key spf.Key) string {
	id, _ := ospfdata.RouterID(key)
	return id.String()
}
