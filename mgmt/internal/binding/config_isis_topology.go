package binding

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// isisReferenceBandwidth is in Mbit/s.
const isisReferenceBandwidth = 100_000

// listedTopologies returns the entries of an instance's or an interface's list, by the family of the RIB that each names.
func (s *shared) listedTopologies(v tree.View) (listed isis.PerTopology[tree.View]) {
	for _, entry := range v.Each("topologies/topology") {
		if entry.At("name").Text() == s.ribNames[inet.IPv6] {
			listed[isis.IPv6Unicast] = entry
		} else {
			listed[isis.Standard] = entry
		}
	}
	return listed
}

// readTopologies also gathers the node tags, which RFC 7917 gives to the router and not to a topology.
func readTopologies(v tree.View, config *isis.Config, s *shared) {
	const tagList = "node-tags/node-tag"
	tags := v.Each(tagList)
	config.Topologies[isis.Standard] = true
	for t, entry := range s.listedTopologies(v) {
		if !entry.Exists() {
			continue
		}
		config.Topologies[t] = entry.At("enabled").Text() != "false"
		if config.Topologies[t] {
			tags = append(tags, entry.Each(tagList)...)
		}
	}
	if !slices.Contains(config.Topologies[:], true) {
		v.At("topologies").Refuse("no topology is enabled", "enable one, or disable the instance")
	}
	for _, tag := range tags {
		config.NodeTags = append(config.NodeTags, tag.At("tag").Uint())
	}
	slices.Sort(config.NodeTags)
	config.NodeTags = slices.Compact(config.NodeTags)
}

func readInterfaceTopologies(v, instance tree.View, levels packet.Levels, config *isis.Config, s *shared) (topologies isis.PerTopology[isis.InterfaceTopology]) {
	here := s.listedTopologies(v)
	above := s.listedTopologies(instance)
	if here[isis.IPv6Unicast].Exists() && !above[isis.IPv6Unicast].Exists() {
		here[isis.IPv6Unicast].Refuse("the instance does not have this topology", "list it under the instance's topologies too")
	}
	listsNone := !slices.ContainsFunc(here[:], tree.View.Exists)
	for t := range topologies {
		// An interface can leave only a topology that the instance lists.
		topologies[t].Enabled = config.Topologies[t] && (listsNone || here[t].Exists() || !above[t].Exists())
		metrics := levelValues(v.At("metric"))
		defaults := levelValues(instance.At("default-metric"))
		for number := range metrics {
			if here[t].Exists() {
				metrics[number] = levelValues(here[t].At("metric"))[number].Or(metrics[number])
			}
			if above[t].Exists() {
				defaults[number] = levelValues(above[t].At("default-metric"))[number].Or(defaults[number])
			}
			metric := metrics[number].Or(defaults[number])
			topologies[t].Metric[number] = isis.Metric{Value: metric.Uint(), Default: !metrics[number].Exists()}
			narrow := isis.Topology(t) == isis.Standard && levels.Has(packet.Level(number)) && !config.MetricStyle[number].Wide
			if narrow && metric.Uint() > packet.MaxNarrowMetric {
				metric.Refuse(fmt.Sprintf("metric %d does not fit metric-type old-only", metric.Uint()), "use 63 or less, or wide metrics")
			}
		}
	}
	return topologies
}

func readISISAutoCost(v tree.View) (reference uint32) {
	bandwidth := v.At("reference-bandwidth")
	if v.At("enabled").Bool() {
		return numberOr[uint32](bandwidth, isisReferenceBandwidth)
	}
	if bandwidth.Exists() {
		bandwidth.Refuse("reference-bandwidth applies only when auto-cost is enabled", "set enabled to true, or remove it")
	}
	return 0
}
