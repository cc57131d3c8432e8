package ospf

import (
	"cmp"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// name returns a neighbour's host name if it has told us one, for the log.
func (in *Instance) name(c *circuit, id packet.ID) string {
	key := in.config.Key(packet.Form{Kind: packet.RouterInformationLSA}, packet.AreaScope, 0, id)
	return cmp.Or(ospfdata.Hostname(in.config.Format, live(c.area.scope.db.Get(key))), id.String())
}
