// This file writes the state of /routing/segment-routing/sr-mpls of ietf-segment-routing-mpls (RFC 9020), with
// the label table that module segue adds.

package binding

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

func writeSRMPLS(w tree.Writer, state *router.State) {
	if w.Wants("label-blocks") {
		writeLabelBlocks(w, state.With(rib.Everything))
	}
	if database := w.At("sid-db"); database.Wanted() {
		writeSIDDatabase(database, state.With(rib.Everything))
	}
	if table := w.At("label-table"); table.Wanted() {
		writeLabelTable(table, state.With(wantedLabels(table, "entry", "label")))
	}
}

// labelBlock is one range of this router's SRGB or SRLB.
type labelBlock struct {
	mpls.Range
	scope string
}

// labelBlocks returns the ranges that the instances draw labels from, each once.
func labelBlocks(state *router.State) (blocks []labelBlock) {
	add := func(ranges mpls.Block, scope string) {
		for _, r := range ranges {
			if block := (labelBlock{r, scope}); !slices.Contains(blocks, block) {
				blocks = append(blocks, block)
			}
		}
	}
	for _, instance := range state.Instances {
		if config, _ := instance.SegmentRouting(); config != nil {
			add(config.SRGB, "global")
			add(config.SRLB, "local")
		}
	}
	return blocks
}

// usedLabels returns the labels of the Adj-SIDs and of the active Prefix-SIDs, in order and each once.
func usedLabels(state *router.State) []mpls.Label {
	labels := slices.Clone(state.AdjSIDs)
	for _, sid := range state.RIB.SIDs {
		if sid.Status == srmpls.Active {
			labels = append(labels, sid.Label)
		}
	}
	slices.Sort(labels)
	return slices.Compact(labels)
}

// installedLabels returns those of usedLabels that take effect in the kernel.
func installedLabels(state *router.State) (labels []mpls.Label) {
	for _, label := range state.AdjSIDs {
		if state.LabelInstalled(label) {
			labels = append(labels, label)
		}
	}
	for _, sid := range state.RIB.SIDs {
		if state.SIDInstalled(sid) {
			labels = append(labels, sid.Label)
		}
	}
	slices.Sort(labels)
	return slices.Compact(labels)
}

// count returns how many of some sorted labels are in the block.
func (b labelBlock) count(labels []mpls.Label) uint32 {
	first, _ := slices.BinarySearch(labels, b.First)
	end, _ := slices.BinarySearch(labels, b.Last+1)
	return uint32(end - first)
}

func writeLabelBlocks(w tree.Writer, state *router.State) {
	labels := usedLabels(state)
	installed := installedLabels(state)
	for _, block := range labelBlocks(state) {
		used := block.count(labels)
		entry := w.Add("label-blocks")
		entry.Set("lower-bound", yangtext.Number(block.First))
		entry.Set("upper-bound", yangtext.Number(block.Last))
		entry.Set("size", yangtext.Number(block.Size()))
		entry.Set("used", yangtext.Number(used))
		entry.Set("installed", yangtext.Number(block.count(installed)))
		entry.Set("free", yangtext.Number(block.Size()-used))
		entry.Set("scope", block.scope)
	}
}

// writeSIDDatabase lists the Prefix-SIDs of all instances. One that is known in several levels or areas appears
// once.
func writeSIDDatabase(w tree.Writer, state *router.State) {
	type sidKey struct{ target, value, source, instance string }
	listed := map[sidKey]bool{}
	for _, sid := range state.RIB.SIDs {
		// The instance may have gone since the RIB was read.
		source := netip.IPv4Unspecified()
		if instance := state.Instance(*sid.Owner); instance != nil {
			source = instance.RouterAddress(sid.Advertiser)
		}
		key := sidKey{
			target:   sid.Prefix.String(),
			value:    yangtext.Number(sid.Value),
			source:   source.String(),
			instance: sid.Owner.Name,
		}
		if listed[key] {
			continue
		}
		listed[key] = true

		bindingType := "prefix-sid"
		if sid.Mapped {
			bindingType = "binding-tlv"
		}
		scope := "global"
		if sid.Absolute {
			scope = "local"
		}
		entry := w.Add("sid", key.target, key.value, key.source, key.instance, bindingType)
		entry.Set("algorithm", yangtext.Number(sid.Algorithm))
		entry.Set("used", yangtext.Boolean(state.SIDInstalled(sid)))
		entry.Set("scope", scope)
	}
}

func writeLabelTable(w tree.Writer, state *router.State) {
	traffic := readCounters(w, "entry", state, func(entry rib.Entry) bool { return entry.IsLabel() })
	for _, entry := range state.RIB.Routes {
		if entry.IsLabel() && entry.Active {
			w.Add("entry", yangtext.Number(entry.Label)).FillLater(func(w tree.Writer) {
				writeLabelRoute(w, entry, state)
				traffic.write(w, entry)
			})
		}
	}
}

func writeLabelRoute(w tree.Writer, route rib.Entry, state *router.State) {
	w.Set("installed", yangtext.Boolean(state.IsInstalled(route)))
	if note := state.Kernel.Notes[route.Destination]; note != "" {
		w.Set("kernel-note", note)
	}
	w.Set("source-protocol", route.Owner.Name)
	if route.FEC.IsValid() {
		w.Set("prefix", route.FEC.String())
	}
	if route.Local {
		w.Set("local", "")
	}
	for _, hop := range route.NextHops {
		next := w.Add("next-hop")
		next.Set("outgoing-interface", hop.Interface)
		next.Set("address", hop.Gateway.String())
		WriteSegments(next, hop)
	}
}

// WriteAlgorithm sets a leaf, or adds to a leaf-list, of the identities of Prefix-SID algorithms. It leaves out
// an algorithm that has no identity.
func WriteAlgorithm(w tree.Writer, path string, algorithm spf.Algorithm) {
	switch {
	case algorithm.IsFlexible():
		w.Set(path, "segue:flex-algo-"+yangtext.Number(algorithm))
	case int(algorithm) < len(algorithmIdentities):
		w.Set(path, algorithmIdentities[algorithm])
	}
}
