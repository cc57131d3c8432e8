package binding

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// labelBlock is one range of this router's SRGB or SRLB, and how much of it is in use.
type labelBlock struct {
	mpls.Range
	Local bool
	Used  uint32
}

// labelBlocks returns the ranges that the instances with SR on draw from.
func labelBlocks(s *router.State) (blocks []labelBlock) {
	used := slices.Clone(s.AdjSIDs)
	for _, sid := range s.RIB.SIDs {
		if sid.Status == srmpls.Active {
			used = append(used, sid.Label)
		}
	}
	slices.Sort(used)
	used = slices.Compact(used)
	add := func(ranges mpls.Block, local bool) {
		for _, r := range ranges {
			first, _ := slices.BinarySearch(used, r.First)
			end, _ := slices.BinarySearch(used, r.Last+1)
			if block := (labelBlock{r, local, uint32(end - first)}); !slices.Contains(blocks, block) {
				blocks = append(blocks, block)
			}
		}
	}
	for _, instance := range s.Instances {
		if sr, _ := instance.SegmentRouting(); sr != nil {
			add(sr.SRGB, false)
			add(sr.SRLB, true)
		}
	}
	return blocks
}

func writeSegmentRouting(w tree.Writer, state *router.State) {
	for _, block := range labelBlocks(state) {
		entry := w.Add("label-blocks")
		entry.Set("lower-bound", yangtext.Number(block.First))
		entry.Set("upper-bound", yangtext.Number(block.Last))
		entry.Set("size", yangtext.Number(block.Size()))
		entry.Set("used", yangtext.Number(block.Used))
		entry.Set("free", yangtext.Number(block.Size()-block.Used))
		entry.Set("scope", either(block.Local, "local", "global"))
	}
	if database := w.At("sid-db"); database.Wanted() {
		writeSIDs(database, state)
	}
	table := w.At("label-table")
	for _, route := range state.RIB.Routes {
		if table.Wanted() && route.IsLabel() && route.Active {
			table.Add("entry", yangtext.Number(route.Label)).Later(func(w tree.Writer) { writeLabelRoute(w, route.Route) })
		}
	}
}

// writeMPLS gives the depth of RFC 9702. Linux has one limit for every link.
func writeMPLS(w tree.Writer, config *Settings) {
	const imposition = "iana-msd-types:base-mpls-imposition-msd"
	for _, c := range config.Interfaces {
		if c.Labelled {
			entry := w.At("interfaces/interface", c.Name)
			entry.Set("mpls-enabled", yangtext.Boolean(true))
			entry.Add("link-msds/link-msd", imposition).Set("msd-value", yangtext.Number(config.maxDepth))
			w.At("node-msds/node-msd", imposition).Set("msd-value", yangtext.Number(config.maxDepth))
		}
	}
}

func writeSIDs(w tree.Writer, state *router.State) {
	seen := map[[4]string]bool{}
	for _, sid := range state.RIB.SIDs {
		source := netip.IPv4Unspecified()
		if instance := state.Instance(*sid.Owner); instance != nil { // it may have gone since the RIB was read
			source = instance.RouterAddress(sid.Advertiser)
		}
		key := [4]string{sid.Prefix.String(), yangtext.Number(sid.Value), source.String(), sid.Owner.Name}
		if seen[key] {
			continue
		}
		seen[key] = true
		entry := w.Add("sid", key[0], key[1], key[2], key[3], either(sid.Mapped, "binding-tlv", "prefix-sid"))
		entry.Set("algorithm", yangtext.Number(sid.Algorithm))
		entry.Set("used", yangtext.Boolean(sid.Status == srmpls.Active))
		entry.Set("scope", either(sid.Absolute, "local", "global"))
	}
}

func writeLabelRoute(w tree.Writer, route *rib.Route) {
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
		writeLabels(next, hop)
	}
}
