// This file registers IS-IS as a protocol of ietf-routing (RFC 8349).

package isis

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/spf"
)

// These modules define the identities that this package writes.
const (
	isisModule = "ietf-isis"
	srModule   = "ietf-isis-sr-mpls"
	srv6Module = "ietf-isis-srv6"
)

func init() {
	binding.Register(binding.Protocol{
		Container:  "isis",
		Identities: map[igp.Protocol]string{isisdata.Protocol: "ietf-isis:isis"},
		SRv6Owner:  "ietf-srv6-types:isis",
		ClearRPCs:  clearRPCs,
		ReadConfig: readConfig,
		WriteState: writeState,
		WriteRoute: writeRIBRoute,
		WriteEvent: writeEvent,
		AddMetrics: addMetrics,
		RouterID:   systemID,
	})
}

func systemID(key spf.Key) string { return isisdata.NodeID(key).System.String() }
