package static

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
)

// explainHops says why none of a route's next hops can be used.
func explainHops(hops []Hop, interfaces *iface.Inventory) string {
	var reasons []string
	allDown := true
	for _, hop := range hops {
		reason, down := explainHop(hop, interfaces)
		allDown = allDown && down
		if !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	if allDown {
		return "no next hop is on an interface that is up"
	}
	return strings.Join(reasons, "; ")
}

// explainHop says why resolveHop finds no exit for a hop. down is set if all that it lacks is an interface that is up.
func explainHop(hop Hop, interfaces *iface.Inventory) (reason string, down bool) {
	if links := leadingTo(hop, interfaces); len(links) > 0 {
		return links[0].PrintableName() + " is down", true
	}

	hasGateway := func(i iface.Interface) bool { return i.HasAddress(hop.Gateway) }
	switch {
	case hop.Interface != "" && interfaces.Named(hop.Interface) == nil:
		return "there is no interface " + text.Printable(hop.Interface), false
	case slices.ContainsFunc(interfaces.Table(), hasGateway):
		return fmt.Sprintf("%s is this router's own address", hop.Gateway), false
	case len(interfaces.Reaching(hop.Gateway)) > 0:
		return fmt.Sprintf("%s is in a loopback's subnet, where there are no neighbours", hop.Gateway), false
	}
	return fmt.Sprintf("%s is in no connected subnet, and is not looked up through other routes", hop.Gateway), false
}
