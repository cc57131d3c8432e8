package binding

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// readInterLevel reads what passes between the levels.
func readInterLevel(v tree.View, config *isis.Config, s *shared) {
	if leak := v.At("leak"); leak.Exists() {
		config.Leak = new(s.readFilter(leak))
	}
	for _, entry := range v.Each("summary") {
		prefix, _ := netip.ParsePrefix(entry.At("prefix").Text())
		summary := isis.Summary{
			Prefix: prefix.Masked(), Into: packet.Level(entry.At("into-level").Uint()), Advertise: entry.At("advertise").Bool(),
			Metric: optional[uint32](entry.At("metric")), Tag: entry.At("tag").Uint(),
		}
		narrow := !config.MetricStyle[summary.Into].Wide && prefix.Addr().Is4()
		switch {
		case !iface.Routable(summary.Prefix):
			entry.At("prefix").Refuse("IS-IS does not route "+prefix.String(), "use a unicast prefix that is not link-local")
		case narrow && (summary.Tag != 0 || summary.Metric != nil && *summary.Metric > packet.MaxNarrowMetric):
			entry.Refuse("metric-type old-only cannot carry a tag, or a metric above 63", "use wide-only or both")
		}
		config.Summaries = append(config.Summaries, summary)
	}
	if config.Levels != packet.BothLevels && (config.Leak != nil || len(config.Summaries) > 0) {
		v.Refuse("only a router of both levels passes routes between them", "set level-type to level-all, or remove this")
	}
}
