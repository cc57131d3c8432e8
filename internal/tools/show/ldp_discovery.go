package show

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
)

// LDPInterface is a row of show ldp interfaces.
type LDPInterface struct {
	Name         string   `json:"name"`
	State        string   `json:"state"` // up if hellos are sent, and otherwise down
	Families     []string `json:"families"`
	Interval     int      `json:"hello_interval_seconds"`
	HoldTime     int      `json:"hold_time_seconds"`
	Neighbors    int      `json:"neighbors"`
	Synchronized bool     `json:"synchronized"`
	Reason       string   `json:"reason,omitempty"`
}

func ldpInterfaces(state *router.State, _ []string) (report, error) {
	return ldpTable(state, table[LDPInterface]{
		rows:    slices.Values(ldpInterfaceRows(state)),
		headers: []string{"INTERFACE", "STATE", "FAMILIES", "HELLO", "HOLD", "NEIGHBORS", "READY", "REASON"},
		lines:   LDPInterface.lines,
		empty:   "LDP has no interface. Add one with: segue set ldp interface NAME",
	})
}

func ldpInterfaceRows(state *router.State) (rows []LDPInterface) {
	s := ldpOf(state)
	hellos := map[string]ldpdata.Hellos{}
	for _, link := range s.Config.Interfaces {
		hellos[link.Name] = link.Hellos
	}
	neighbors := map[string][]ldpdata.ID{}
	for _, a := range s.Adjacencies {
		if !slices.Contains(neighbors[a.Interface], a.Peer) {
			neighbors[a.Interface] = append(neighbors[a.Interface], a.Peer)
		}
	}

	for _, link := range s.Interfaces {
		row := LDPInterface{
			Name:         link.Name,
			State:        "down",
			Families:     namesOfSet([]string{inet.IPv4.String(), inet.IPv6.String()}, link.Sending[:]...),
			Interval:     int(hellos[link.Name].Interval.Seconds()),
			HoldTime:     int(hellos[link.Name].HoldTime.Seconds()),
			Neighbors:    len(neighbors[link.Name]),
			Synchronized: link.Synchronized,
			Reason:       link.Trouble(),
		}
		if len(row.Families) > 0 {
			row.State = "up"
		}
		rows = append(rows, row)
	}
	return rows
}

func (r LDPInterface) lines() [][]string {
	ready := "no"
	if r.Synchronized {
		ready = "yes"
	}
	return oneLine(r.Name, r.State, joined(r.Families, " "), fmt.Sprint(r.Interval), fmt.Sprint(r.HoldTime), fmt.Sprint(r.Neighbors),
		ready, r.Reason)
}

// LDPAdjacency is a row of show ldp discovery: a hello adjacency, or a target that has none.
type LDPAdjacency struct {
	Address   netip.Addr `json:"address"`
	Interface string     `json:"interface,omitempty"`
	// Target is why targeted hellos are sent there. A link's adjacency has none.
	Target    ldpdata.TargetOrigin `json:"target,omitempty"`
	State     string               `json:"state"` // up or down
	LSRID     netip.Addr           `json:"lsr_id,omitzero"`
	Transport netip.Addr           `json:"transport_address,omitzero"`
	Hold      uint16               `json:"hold_seconds"`
	Uptime    int                  `json:"uptime_seconds"`
	Reason    string               `json:"reason,omitempty"`
}

func ldpDiscovery(state *router.State, _ []string) (report, error) {
	return ldpTable(state, table[LDPAdjacency]{
		rows:    slices.Values(ldpDiscoveryRows(state)),
		headers: []string{"ADDRESS", "INTERFACE", "TARGET", "STATE", "NEIGHBOR", "TRANSPORT", "HOLD", "UPTIME", "REASON"},
		lines:   LDPAdjacency.lines,
		empty:   "No hello has been heard. See why with: segue show ldp interfaces",
	})
}

func ldpDiscoveryRows(state *router.State) (rows []LDPAdjacency) {
	s := ldpOf(state)
	unanswered := map[netip.Addr]ldpdata.TargetOrigin{}
	for _, target := range s.Targets {
		unanswered[target.Address] = target.Origin
	}
	for _, a := range s.Adjacencies {
		row := LDPAdjacency{
			Address:   a.Address.WithZone(""),
			Interface: a.Interface,
			State:     "up",
			LSRID:     a.Peer.LSR,
			Transport: a.TransportAddress,
			Hold:      clock.SecondsUntil(a.Expires, state.Now),
			Uptime:    int(state.Now.Sub(a.Since).Seconds()),
		}
		if a.Targeted() {
			row.Target = cmp.Or(unanswered[a.Address], ldpdata.Accepted)
			delete(unanswered, a.Address)
		}
		rows = append(rows, row)
	}

	for _, target := range s.Targets {
		if unanswered[target.Address] != "" {
			rows = append(rows, LDPAdjacency{Address: target.Address, Target: target.Origin, State: "down", Reason: target.Problem})
		}
	}
	return rows
}

func (r LDPAdjacency) lines() [][]string {
	var uptime string
	if r.State == "up" {
		uptime = roughly(time.Duration(r.Uptime) * time.Second)
	}
	return oneLine(r.Address.String(), r.Interface, string(r.Target), r.State, nonZero(r.LSRID), nonZero(r.Transport), nonZero(r.Hold),
		uptime, r.Reason)
}
