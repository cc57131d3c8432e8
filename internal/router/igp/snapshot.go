package igp

import (
	"net/netip"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// Snapshot is the state of one instance at one moment. Each protocol has its own type, and these
// methods are what readers that serve every protocol need of it. Any goroutine may read it.
type Snapshot interface {
	// Owner names the instance.
	Owner() Owner
	// Health says whether the instance is overloaded, and whether its ID is a duplicate.
	Health() Health
	// RoutedInterfaces returns the names of the host's interfaces that the instance is running on.
	RoutedInterfaces() []string
	// SegmentRouting returns the instance's SR-MPLS settings and its own SRv6 SIDs. Either may be nil.
	SegmentRouting() (*srmpls.Config, *srv6.Local)
	// RouterName returns the host name of a router in the instance's graph, or else its ID as the protocol writes it.
	RouterName(router spf.Key) string
	// RouterAddress returns such a router's ID as an address, which is 0.0.0.0 if it advertises none.
	RouterAddress(router spf.Key) netip.Addr
}
