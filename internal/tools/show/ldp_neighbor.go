package show

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
)

// LDPNeighbor is a row of show ldp neighbors.
type LDPNeighbor struct {
	LSRID      netip.Addr `json:"lsr_id"`
	LabelSpace uint16     `json:"label_space"`
	State      string     `json:"state"`
	// Address and Local are the transport addresses.
	Address    netip.Addr `json:"address,omitzero"`
	Local      netip.Addr `json:"local_address,omitzero"`
	Active     bool       `json:"active"`
	Interfaces []string   `json:"interfaces"`
	Targeted   bool       `json:"targeted"`
	MD5        bool       `json:"md5"`
	GTSM       bool       `json:"gtsm"`

	Uptime       int          `json:"uptime_seconds"`
	Hold         uint16       `json:"hold_seconds"`
	HoldTime     int          `json:"hold_time_seconds"`
	Capabilities []string     `json:"capabilities"`
	Addresses    []netip.Addr `json:"addresses"`

	Received   int    `json:"bindings_received"`
	Advertised int    `json:"bindings_sent"`
	Refused    uint64 `json:"bindings_refused,omitempty"`
	// Stale is how much longer the labels from before the peer's restart are kept.
	Stale uint16 `json:"stale_seconds,omitempty"`

	Resets    uint64 `json:"resets"`
	LastReset string `json:"last_reset,omitempty"`
	Reason    string `json:"reason,omitempty"`

	messagesIn, messagesOut ldpdata.Counters
}

func ldpNeighbors(state *router.State, args []string) (report, error) {
	s := ldpOf(state)
	adjacencies := map[ldpdata.ID][]ldpdata.Adjacency{}
	for _, a := range s.Adjacencies {
		adjacencies[a.Peer] = append(adjacencies[a.Peer], a)
	}
	var rows []LDPNeighbor
	for _, peer := range s.Peers {
		peer.Problem = ldpProblem(state, &peer)
		rows = append(rows, newLDPNeighbor(&peer, adjacencies[peer.ID], state.Now))
	}
	t := table[LDPNeighbor]{
		rows:    slices.Values(rows),
		headers: []string{"NEIGHBOR", "STATE", "ADDRESS", "HEARD-ON", "UPTIME", "RECEIVED", "SENT", "SECURITY", "REASON"},
		lines:   LDPNeighbor.lines,
		empty:   "No hello has been heard. See why with: segue show ldp interfaces",
	}
	if slices.Contains(args, detailWord) {
		t.under = LDPNeighbor.details
	}
	return ldpTable(state, t)
}

// ldpProblem returns what is wrong with a peer's session. The engine knows no routes, and so can only guess that one
// is missing. The RIB can tell.
func ldpProblem(state *router.State, peer *ldpdata.Peer) string {
	address := peer.Remote.Addr()
	if peer.State != ldpdata.NonExistent || !address.IsValid() || !peer.Restart.StaleUntil.IsZero() {
		return peer.Problem
	}
	leadsThere := func(entry rib.Entry) bool {
		return entry.Active && entry.Prefix.Contains(address) && len(entry.NextHops) > 0
	}
	if slices.ContainsFunc(state.With(rib.Selection{Containing: address}).RIB.Routes, leadsThere) {
		return peer.Problem
	}
	return fmt.Sprintf("there is no route to its transport address %s, unless another program has one", address)
}

func newLDPNeighbor(peer *ldpdata.Peer, adjacencies []ldpdata.Adjacency, now time.Time) LDPNeighbor {
	row := LDPNeighbor{
		LSRID:      peer.ID.LSR,
		LabelSpace: peer.ID.Space,
		State:      peer.State.String(),
		Address:    peer.Remote.Addr(),
		Local:      peer.Local.Addr(),
		Active:     peer.Active,
		Interfaces: []string{},
		MD5:        peer.Signed,
		GTSM:       peer.GTSM,
		Capabilities: namesOfSet([]string{"end-of-lib", "typed-wildcard-fec", "upstream-label-assignment", "graceful-restart"},
			peer.Capabilities.EndOfLIB, peer.Capabilities.TypedWildcard, peer.Capabilities.UpstreamAssignment, peer.Restart.Enabled),
		Addresses:   append([]netip.Addr{}, peer.Addresses...),
		Received:    peer.Bindings,
		Advertised:  peer.Advertised,
		Refused:     peer.Refused,
		Resets:      peer.Resets,
		LastReset:   peer.LastReset,
		Reason:      peer.Problem,
		messagesIn:  peer.Received,
		messagesOut: peer.Sent,
	}
	if peer.State == ldpdata.Operational {
		row.Uptime = int(now.Sub(peer.UpSince).Seconds())
		row.Hold = clock.SecondsUntil(peer.Expires, now)
		row.HoldTime = int(peer.HoldTime.Seconds())
	}
	if until := peer.Restart.StaleUntil; !until.IsZero() {
		row.Stale = clock.SecondsUntil(until, now)
	}
	for _, a := range adjacencies {
		if a.Targeted() {
			row.Targeted = true
		} else if !slices.Contains(row.Interfaces, a.Interface) {
			row.Interfaces = append(row.Interfaces, a.Interface)
		}
	}
	return row
}

// namesOfSet returns the names of those of some flags that are set.
func namesOfSet(names []string, flags ...bool) []string {
	set := []string{}
	for i, flag := range flags {
		if flag {
			set = append(set, names[i])
		}
	}
	return set
}

func (r LDPNeighbor) lines() [][]string {
	heardOn := slices.Concat(r.Interfaces, namesOfSet([]string{"targeted"}, r.Targeted))
	var uptime string
	if r.State == ldpdata.Operational.String() {
		uptime = roughly(time.Duration(r.Uptime) * time.Second)
	}
	reasons := namesOfSet([]string{r.Reason, fmt.Sprintf("its labels from before a restart are kept for %d s more", r.Stale)},
		r.Reason != "", r.Stale > 0)
	return oneLine(ldpdata.ID{LSR: r.LSRID, Space: r.LabelSpace}.String(), r.State, nonZero(r.Address), strings.Join(heardOn, " "),
		uptime, fmt.Sprint(r.Received), fmt.Sprint(r.Advertised), joined(namesOfSet([]string{"md5", "gtsm"}, r.MD5, r.GTSM), " "),
		strings.Join(reasons, "; "))
}

// details returns the lines under a row.
func (r LDPNeighbor) details() string {
	var lines strings.Builder
	add := func(title, value string) {
		if value != "" {
			fmt.Fprintf(&lines, "    %-13s %s\n", title, text.Printable(value))
		}
	}
	if r.Local.IsValid() && r.Active {
		add("connection", fmt.Sprintf("from %s to %s", r.Local, r.Address))
	} else if r.Local.IsValid() {
		add("connection", fmt.Sprintf("from %s to %s", r.Address, r.Local))
	}
	if r.HoldTime > 0 {
		add("hold time", fmt.Sprintf("%d s, with %d s left", r.HoldTime, r.Hold))
	}
	add("capabilities", joined(r.Capabilities, " "))
	add("addresses", joined(r.Addresses, " "))
	add("received", describeMessages(r.messagesIn))
	add("sent", describeMessages(r.messagesOut))
	add("over limit", nonZero(r.Refused))
	add("resets", nonZero(r.Resets))
	add("last reset", r.LastReset)
	return lines.String()
}

func describeMessages(counters ldpdata.Counters) string {
	var parts []string
	for kind, count := range counters.ByType {
		if count > 0 {
			parts = append(parts, fmt.Sprint(count, " ", kind))
		}
	}
	return strings.Join(parts, ", ")
}
