// This file writes the state of /routing/segment-routing/srv6 of ietf-srv6-base, an Internet-Draft, and its
// notification.

package binding

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srv6alloc"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// behaviorIdentities names the behaviours that segue's own SIDs can have.
var behaviorIdentities = map[endpoint.Behavior]string{
	endpoint.End.With(0):                    "End",
	endpoint.End.With(endpoint.PSP):         "End_PSP",
	endpoint.End.With(endpoint.NextCSID):    "END.NEXT-CSID",
	endpoint.EndX.With(0):                   "End.X",
	endpoint.EndX.With(endpoint.NextCSID):   "END.X.NEXT-CSID",
	endpoint.EndDT6.With(0):                 "End.DT6",
	endpoint.EndDT6.With(endpoint.NextCSID): "End.DT6.NEXT-CSID",
}

func writeSRv6(w tree.Writer, settings *Settings, state *router.State) {
	if !settings.SRv6 || !w.Wanted() {
		return
	}
	sids := state.LocalSIDs() // Asking after these may be what finds out whether the kernel has SRv6.
	state = state.Outline()
	writeSRv6Capabilities(w.At("node-capabilities"), !state.Kernel.Lacks.SRv6)
	// Only configured formats are listed, because a when statement of the draft makes some entries invalid.
	for _, format := range settings.sidFormats {
		writeSIDFormat(w.At("sid-formats/format", format.identity()), format)
	}
	for _, name := range settings.locatorNames {
		writeLocator(w.At("locators/locator", name), name, state)
	}
	if w.Wants("locators/remote") {
		writeRemoteLocators(w, state.With(rib.Selection{Database: true}).RIB.Locators)
	}
	writeLocalSIDs(w.At("sids"), sids)
}

func writeSRv6Capabilities(w tree.Writer, kernelHasSRv6 bool) {
	setSupported := func(list, identity string, supported bool) {
		w.Add(list, srv6Types+identity).Set("supported", yangtext.Boolean(supported))
	}
	for _, identity := range slices.Sorted(maps.Values(behaviorIdentities)) {
		setSupported("end-behavior", identity, kernelHasSRv6)
	}
	setSupported("headend-behavior", "H.Encaps.Red", kernelHasSRv6)
	setSupported("security-rule", "EXTIF-ACL-DROP-DA-SIDSPACE", false)
	setSupported("security-rule", "INTIF-ACL-DROP-DA-SIDSPACE-SA-EXT", false)
	setSupported("counters", "CNT-MySID-Success", false)

	setDepth := func(identity string, depth uint8) {
		w.Add("msd/msds", "iana-msd-types:"+identity).Set("msd-value", yangtext.Number(depth))
	}
	setDepth("srh-max-sl", srv6.OwnDepths.SegmentsLeft)
	setDepth("srh-max-end-pop", srv6.OwnDepths.EndPop)
	setDepth("srh-max-h-encaps", srv6.OwnDepths.Encaps)
	setDepth("srh-max-end-d", srv6.OwnDepths.EndD)
}

// writeLocator writes the state of a configured locator, which is down unless some instance has it up and the
// kernel has SRv6.
func writeLocator(w tree.Writer, name string, state *router.State) {
	var up, inConflict bool
	for _, instance := range state.Instances {
		_, local := instance.SegmentRouting()
		if local == nil {
			continue
		}
		if slices.ContainsFunc(local.ActiveLocators(), func(locator srv6.Locator) bool { return locator.Name == name }) {
			up = true
		}
		if local.Conflicts[name].IsValid() {
			inConflict = true
		}
	}
	w.Set("operational-status", yangtext.UpOrDown(up && !state.Kernel.Lacks.SRv6))
	w.Set("is-in-address-conflict", yangtext.Boolean(inConflict))
}

// writeRemoteLocators lists the locators of other routers. Those of one prefix are adjacent, and the first
// counts.
func writeRemoteLocators(w tree.Writer, locators []rib.Locator) {
	for i, locator := range locators {
		repeated := i > 0 && locators[i-1].Prefix == locator.Prefix
		if !repeated && !locator.Own {
			w.Add("locators/remote", locator.Prefix.String())
		}
	}
}

// writeLocalSIDs counts our own SIDs and lists them, apart from the stale ones that forward no more.
func writeLocalSIDs(w tree.Writer, sids []router.LocalSID) {
	stale := 0
	for _, sid := range sids {
		if sid.Stale {
			stale++
		}
		if !sid.Stale || sid.Route != nil {
			writeLocalSID(w.Add("sid", sid.Prefix().String()), sid)
		}
	}
	w.Set("counts/allocated", yangtext.Number(len(sids)-stale))
	w.Set("counts/stale", yangtext.Number(stale))
}

func writeLocalSID(w tree.Writer, sid router.LocalSID) {
	w.Set("behavior", srv6Types+behaviorIdentities[sid.Behavior])
	w.Set("locator", sid.Locator)

	w.Set("allocation/alloc-type", "Dynamic")
	w.Set("allocation/allocated-from-reserved", yangtext.Boolean(sid.Behavior.Function() != endpoint.EndX))
	owner := w.Add("allocation/owner", protocolOf[sid.Owner.Protocol].SRv6Owner, sid.Owner.Name)
	owner.Set("is-winner", yangtext.Boolean(true))

	w.Set("forwarding/is-installed", yangtext.Boolean(sid.Installed))
	if sid.Installed && !sid.Route.Local {
		writeSIDPaths(w.At("forwarding"), sid.Route)
	}
}

// writeSIDPaths lists the next hops of a SID's route, followed by those of its repairs.
func writeSIDPaths(w tree.Writer, route *rib.Route) {
	w.Set("next-hop-type", "ipv6")

	var backups []rib.NextHop
	for _, repair := range route.Repairs {
		backups = append(backups, route.RepairHops(repair)...)
	}
	firstBackup := len(route.NextHops)
	for i, hop := range route.NextHops {
		path := addSIDPath(w, i, "PRIMARY", hop)
		if len(backups) > 0 {
			path.Set("l3/backup-path-index", yangtext.Number(firstBackup))
		}
	}
	for i, hop := range backups {
		addSIDPath(w, firstBackup+i, "BACKUP", hop)
	}
}

func addSIDPath(w tree.Writer, index int, role string, hop rib.NextHop) tree.Writer {
	path := w.Add("paths/path", yangtext.Number(index))
	path.Set("l3/interface", hop.Interface)
	path.Set("l3/next-hop", hop.Gateway.String())
	path.Set("l3/role", role)
	for _, sid := range hop.Tunnel.Addresses() {
		path.At("out-sid", netip.PrefixFrom(sid, 128).String())
	}
	return path
}

// writeLocatorStatus fills srv6-locator-status-event.
func writeLocatorStatus(w tree.Writer, status srv6alloc.LocatorStatus) {
	w.Set("operational-status", yangtext.UpOrDown(status.Up))
	w.Set("locator", status.Name)
}
