package ospf

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/spf/inet"
)

// Neighbors returns the next hops that BFD and the link layer should watch: the routers that are bidirectional
// (RFC 5882 4.1), and the forwarding addresses on our own links.
func (in *instance) Neighbors() (neighbors []iface.Neighbor) {
	for _, c := range in.circuits {
		for _, n := range c.neighbors {
			if exit := in.exitTo(c, n); exit != nil && n.bidirectional() {
				neighbors = append(neighbors, iface.Neighbor{
					Exit:         *exit,
					Router:       RouterKey(n.ID).ID,
					Local:        c.address.IP,
					PointToPoint: c.config.Type == ospfdata.PointToPoint,
					BFD:          c.config.BFD,
				})
			}
		}
		for _, gateway := range in.derived.gateways {
			if c.isUp() && c.link != nil && c.link.Index == gateway.Index {
				neighbors = append(neighbors, iface.Neighbor{Exit: gateway})
			}
		}
	}
	return neighbors
}

// Fail drops the neighbours behind an exit that BFD or the link layer has found dead. It is the LLDown event
// (RFC 2328 10.2).
func (in *instance) Fail(now time.Time, failed inet.Exit, reason string) {
	in.now = now
	for _, c := range in.circuits {
		for _, n := range slices.Clone(c.neighbors) {
			if exit := in.exitTo(c, n); exit != nil && failed.Covers(*exit) {
				in.killNeighbor(c, n, reason)
			}
		}
	}
}

// Recheck says that a neighbour has left the quarantine, so that traffic may go to it again. It is also
// called when LDP has become ready on a link, or has ceased to be.
func (in *instance) Recheck() { in.localChange = true }
