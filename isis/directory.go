package isis

import (
	"cmp"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// name returns a router's host name or else its system ID, for the log.
func (in *Instance) name(id packet.SystemID) string { return cmp.Or(in.hostname(id), id.String()) }

// hostname returns what a router's first LSP calls it, or nothing.
func (in *Instance) hostname(id packet.SystemID) string {
	for _, number := range bothLevels {
		if lsp := isisdata.Live(in.levels[number].db.Get(packet.NodeID{System: id}.LSP(0))); lsp != nil {
			if hostname, ok := packet.First[packet.Hostname](lsp.TLVs()); ok {
				return hostname.String()
			}
		}
	}
	return ""
}
