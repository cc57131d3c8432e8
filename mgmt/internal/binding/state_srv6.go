package binding

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// sidBehaviors names those that segue's own SIDs can have.
var sidBehaviors = map[endpoint.Behavior]string{
	endpoint.End.With(0): "End", endpoint.End.With(endpoint.PSP): "End_PSP", endpoint.End.With(endpoint.NextCSID): "END.NEXT-CSID",
	endpoint.EndX.With(0): "End.X", endpoint.EndX.With(endpoint.NextCSID): "END.X.NEXT-CSID",
	endpoint.EndDT6.With(0): "End.DT6", endpoint.EndDT6.With(endpoint.NextCSID): "End.DT6.NEXT-CSID",
}

func writeSRv6(w tree.Writer, config *Settings, state *router.State) {
	if !config.SRv6 || !w.Wanted() {
		return
	}
	writeSRv6Capabilities(w.At("node-capabilities"))
	for _, format := range config.formats { // the draft's own when makes an entry invalid, so none is added
		writeSIDFormat(w.At("sid-formats/format", format.identity()), format)
	}
	for _, name := range config.locators {
		up, conflict := false, false
		for _, instance := range router.SnapshotsOf[*isis.Snapshot](state) {
			up = up || slices.ContainsFunc(instance.SRv6.Up(), func(l srv6.Locator) bool { return l.Name == name })
			conflict = conflict || instance.SRv6 != nil && instance.SRv6.Conflicts[name].IsValid()
		}
		locator := w.At("locators/locator", name)
		locator.Set("operational-status", either(up, "up", "down"))
		locator.Set("is-in-address-conflict", yangtext.Boolean(conflict))
	}
	for _, locator := range slices.CompactFunc(slices.Clone(state.RIB.Locators), func(a, b rib.Locator) bool { return a.Prefix == b.Prefix }) {
		if !locator.Own {
			w.Add("locators/remote", locator.Prefix.String())
		}
	}
	counts := map[bool]int{}
	for _, sid := range state.LocalSIDs() {
		counts[sid.Stale]++
		if !sid.Stale || sid.Route != nil {
			writeLocalSID(w.Add("sids/sid", sid.Prefix().String()), sid)
		}
	}
	w.Set("sids/counts/allocated", yangtext.Number(counts[false]))
	w.Set("sids/counts/stale", yangtext.Number(counts[true]))
}

func writeSRv6Capabilities(w tree.Writer) {
	for _, name := range slices.Sorted(maps.Values(sidBehaviors)) {
		w.Add("end-behavior", srv6Types+name).Set("supported", yangtext.Boolean(true))
	}
	w.Add("headend-behavior", srv6Types+"H.Encaps.Red").Set("supported", yangtext.Boolean(true))
	depths := []uint8{srv6.OwnDepths.SegmentsLeft, srv6.OwnDepths.EndPop, srv6.OwnDepths.Encaps, srv6.OwnDepths.EndD}
	for i, name := range []string{"sl", "end-pop", "h-encaps", "end-d"} {
		w.Add("msd/msds", "iana-msd-types:srh-max-"+name).Set("msd-value", yangtext.Number(depths[i]))
	}
	for _, name := range []string{"EXTIF-ACL-DROP-DA-SIDSPACE", "INTIF-ACL-DROP-DA-SIDSPACE-SA-EXT"} {
		w.Add("security-rule", srv6Types+name).Set("supported", yangtext.Boolean(false))
	}
	w.Add("counters", srv6Types+"CNT-MySID-Success").Set("supported", yangtext.Boolean(false))
}

func writeSIDFormat(w tree.Writer, f sidFormat) {
	w.Set("compression-type", either(f.compressed, "csid-next", "uncompressed"))
	w.Set("description", f.description)
	w.Set("sid-structure/function-length", yangtext.Number(srv6.FunctionBits))
	if f.block == 0 {
		return
	}
	w.Set("sid-structure/locator-block-length", yangtext.Number(f.block))
	w.Set("sid-structure/locator-node-length", yangtext.Number(f.node))
	w.Set("sid-structure/argument-length", either(f.compressed, yangtext.Number(128-f.block-f.node-srv6.FunctionBits), "0"))
}

func writeLocalSID(w tree.Writer, sid router.LocalSID) {
	w.Set("behavior", srv6Types+sidBehaviors[sid.Behavior])
	w.Set("locator", sid.Locator)
	w.Set("allocation/alloc-type", "Dynamic")
	w.Set("allocation/allocated-from-reserved", yangtext.Boolean(sid.Behavior.Function() != endpoint.EndX))
	w.Add("allocation/owner", srv6Types+"isis", sid.Owner.Name).Set("is-winner", yangtext.Boolean(true))
	w.Set("forwarding/is-installed", yangtext.Boolean(sid.Installed))
	if !sid.Installed || sid.Route.Local {
		return
	}
	w.Set("forwarding/next-hop-type", "ipv6")
	hops := slices.Clone(sid.Route.NextHops)
	for _, repair := range sid.Route.Repairs {
		hops = append(hops, repair.NextHops...)
	}
	for i, hop := range hops {
		path := w.Add("forwarding/paths/path", yangtext.Number(i))
		primary := i < len(sid.Route.NextHops)
		path.Set("l3/interface", hop.Interface)
		path.Set("l3/next-hop", hop.Gateway.String())
		path.Set("l3/role", either(primary, "PRIMARY", "BACKUP"))
		if primary && len(hops) > len(sid.Route.NextHops) {
			path.Set("l3/backup-path-index", yangtext.Number(len(sid.Route.NextHops)))
		}
		for _, address := range hop.Tunnel.Addresses() {
			path.At("out-sid", netip.PrefixFrom(address, 128).String())
		}
	}
}

// writeEndXSIDs writes an adjacency's SIDs.
func writeEndXSIDs(w tree.Writer, local *srv6.Local, name string, neighbor isis.Neighbor) {
	for _, sid := range local.EndX(name, neighbor.Key()) {
		entry := w.Add("end-x-sid", sid.Address.String())
		entry.Set("weight", "0")
		entry.Set("algorithm", "0")
		entry.Set("protection-requested", yangtext.Boolean(local.TILFA))
		entry.Set("persistent", yangtext.Boolean(local.Persistent))
		writeEndpointFunction(entry, sid.Behavior)
	}
}
