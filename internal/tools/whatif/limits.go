package whatif

import "fmt"

// A report on the whole network keeps a few bytes for each pair of routers, and the page much more. These sizes keep
// that to a few gigabytes. Trace and Topology keep nothing for pairs, and have no limit.
const (
	mostRoutersForAudit = 10000
	mostRoutersToReport = 5000
	mostRoutersOnPage   = 1000
)

// checkSize returns an error if the network has too many routers for some work.
func (n *Network) checkSize(work string, most int) error {
	if len(n.Routers) <= most {
		return nil
	}
	const format = "the network has %d routers, and %s takes at most %d, since its memory grows with their square: " +
		"give the source of one area alone, or follow single paths with segue trace, which has no limit"
	return fmt.Errorf(format, len(n.Routers), work, most)
}
