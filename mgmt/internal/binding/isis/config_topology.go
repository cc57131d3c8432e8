// This file reads topologies of ietf-isis (RFC 9130), on the instance and on its interfaces, and the metrics,
// which are set by topology. The model names a topology (RFC 5120) after a RIB: that of IPv6 stands for the
// IPv6 unicast topology, and that of IPv4 for the standard one.

package isis

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// topologyEntries returns the entries of an instance's or an interface's list. That of a topology which is not
// listed does not exist, and nothing else may be asked of it.
func (r instanceReader) topologyEntries(v tree.View) (entries isisdata.PerTopology[tree.View]) {
	for _, entry := range v.Each("topologies/topology") {
		if entry.At("name").Text() == r.global.RIBNames[inet.IPv6] {
			entries[isisdata.IPv6Unicast] = entry
		} else {
			entries[isisdata.Standard] = entry
		}
	}
	return entries
}

// readTopologies reads which topologies the instance runs. It also gathers the node tags of those and of the
// instance, because RFC 7917 gives tags to the router and not to a topology.
func (r instanceReader) readTopologies() {
	const tagList = "node-tags/node-tag"
	tags := r.instance.Each(tagList)

	r.config.Topologies[isisdata.Standard] = true
	for topology, entry := range r.topologyEntries(r.instance) {
		if !entry.Exists() {
			continue
		}
		r.config.Topologies[topology] = leaf.NotFalse(entry.At("enabled"))
		if r.config.Topologies[topology] {
			tags = append(tags, entry.Each(tagList)...)
		}
	}
	if !slices.Contains(r.config.Topologies[:], true) {
		r.instance.At("topologies").Refuse("no topology is enabled", "enable one, or disable the instance")
	}

	for _, tag := range tags {
		r.config.NodeTags = append(r.config.NodeTags, tag.At("tag").Uint())
	}
	slices.Sort(r.config.NodeTags)
	r.config.NodeTags = slices.Compact(r.config.NodeTags)
}

// readInterfaceTopologies reads whether an interface that runs some levels is in each topology, and its metrics
// there.
func (r instanceReader) readInterfaceTopologies(
	v tree.View, levels packet.Levels,
) isisdata.PerTopology[isisdata.InterfaceTopology] {
	onInterface := r.topologyEntries(v)
	onInstance := r.topologyEntries(r.instance)
	if entry := onInterface[isisdata.IPv6Unicast]; entry.Exists() && !onInstance[isisdata.IPv6Unicast].Exists() {
		entry.Refuse("the instance does not have this topology", "list it under the instance's topologies too")
	}
	listsAny := slices.ContainsFunc(onInterface[:], tree.View.Exists)

	var topologies isisdata.PerTopology[isisdata.InterfaceTopology]
	for t := range topologies {
		// An interface leaves a topology by listing only others. It can leave only one that the instance lists.
		leftOut := listsAny && !onInterface[t].Exists() && onInstance[t].Exists()
		topologies[t].Enabled = r.config.Topologies[t] && !leftOut

		own := topologyValues(v, onInterface[t], "metric")
		defaults := topologyValues(r.instance, onInstance[t], "default-metric")
		for level := range own {
			value := own[level].Or(defaults[level])
			topologies[t].Metric[level] = isisdata.Metric{Value: value.Uint(), Default: !own[level].Exists()}

			// Only the standard topology has narrow TLVs.
			narrow := isisdata.Topology(t) == isisdata.Standard && !r.config.MetricStyle[level].Wide
			if narrow && levels.Has(packet.Level(level)) && value.Uint() > packet.MaxNarrowMetric {
				value.Refuse(fmt.Sprintf("metric %d does not fit metric-type old-only", value.Uint()),
					"use 63 or less, or wide metrics")
			}
		}
	}
	return topologies
}

// topologyValues is levelValues for a container of some name that both v and its entry for a topology have.
// What is configured in the entry, if that exists, comes first.
func topologyValues(v, entry tree.View, name string) isisdata.PerLevel[tree.View] {
	values := levelValues(v.At(name))
	if entry.Exists() {
		for level, value := range levelValues(entry.At(name)) {
			values[level] = value.Or(values[level])
		}
	}
	return values
}
