package show

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls"
)

func init() {
	addToSummary(summaryOfIGPs, summarizeIGPs)
	addToSummary(summaryOfProtocols, summarizeBFD)
	addToSummary(summaryOfForwarding, summarizeSIDs)
}

// instanceSummary is what an IGP says of one of its instances, for the summary.
type instanceSummary struct {
	group    string // the first word of its views
	disabled bool
	identity string // who the router is, and in which levels or areas
	records  string // how many its database has
	lastSPF  time.Time
	problems []string
	links    []linkSummary
}

// linkSummary is the same for an interface.
type linkSummary struct {
	name string
	// unused is set if it is configured to have no neighbour, as a passive one is.
	unused bool
	// pointToPoint is set if it is configured to lead to another router, where a LAN may have only hosts.
	pointToPoint bool
	// down says why it is, unless it is configured to be.
	down       string
	lastDrop   string
	lastDropAt time.Time
	neighbors  []neighborSummary
	ldpSync    igp.Sync
}

type neighborSummary struct {
	name, state, reason string
	up                  bool // It is in the state in which it should stay.
	faulty              bool // Even so, the adjacency does not work.
}

// dropMemory is how long a dropped packet is a problem.
const dropMemory = 5 * time.Minute

func summarizeIGPs(s *Summary, state *router.State) {
	for _, instance := range state.Instances {
		p := protocolOf(instance.Owner().Protocol)
		if p == nil || p.summarize == nil {
			continue
		}
		subject := sourceOf(instance.Owner()).subject()
		summary := p.summarize(state, instance)
		if summary.disabled {
			s.say(subject, "disabled")
			continue
		}
		s.say(subject, summary.line(instance.Health(), state.Now))

		seeDatabase := "show " + summary.group + " database"
		for _, problem := range summary.problems {
			s.fault(subject, problem, seeDatabase)
		}
		for _, omission := range state.Outline().RIB.Omissions[instance.Owner()].Describe() {
			s.warn(subject, omission, seeDatabase)
		}
		// A drain of the whole router has a warning of its own.
		if drainable, ok := instance.(igp.Drainable); instance.Health().Drained && (!ok || !drainable.Drain().Router) {
			s.warn(subject, "drained by its own setting: traffic avoids this router where it can", "show config")
		}
		for _, link := range summary.links {
			link.addProblems(s, instance.Owner().Protocol.String(), summary.group, state.Now)
		}
	}
}

func (i instanceSummary) line(health igp.Health, now time.Time) string {
	up, all := 0, 0
	for _, link := range i.links {
		for _, neighbor := range link.neighbors {
			all++
			if neighbor.up {
				up++
			}
		}
	}
	parts := []string{i.identity, fmt.Sprintf("%d of %s up", up, counted(all, "neighbour")), i.records}
	if !i.lastSPF.IsZero() {
		parts = append(parts, "last SPF "+ago(i.lastSPF, now))
	}
	if health.Starting {
		parts = append(parts, "starting")
	}
	return strings.Join(parts, ", ")
}

// addProblems adds causes, and not what follows from them: nothing of the neighbours of a link that is down, and no
// drops where a neighbour's reason explains them.
func (l linkSummary) addProblems(s *Summary, protocol, group string, now time.Time) {
	subject := protocol + " " + l.name
	seeInterfaces := "show " + group + " interfaces"
	switch {
	case l.down != "":
		s.fault(subject, "down: "+l.down, seeInterfaces)
		return
	case l.unused:
		return
	case len(l.neighbors) == 0 && l.pointToPoint:
		s.fault(subject, "no hello heard", seeInterfaces)
	case len(l.neighbors) == 0:
		s.warn(subject, "no hello heard; if no router is expected here, make it passive", seeInterfaces)
	}
	if l.ldpSync.Waiting() {
		s.warn(subject, l.ldpSync.Describe(), "show ldp interfaces")
	}

	explained := false
	for _, n := range l.neighbors {
		detail := n.name + " is " + n.state
		if n.reason != "" {
			detail += ": " + n.reason
			explained = true
		}
		switch {
		case !n.up || n.faulty:
			s.fault(subject, detail, "show "+group+" neighbors")
		case n.reason != "":
			s.warn(subject, detail, "show "+group+" neighbors")
		}
	}
	if !explained && l.lastDrop != "" && now.Sub(l.lastDropAt) < dropMemory {
		s.warn(subject, fmt.Sprintf("dropped a packet %s: %s", ago(l.lastDropAt, now), l.lastDrop), seeInterfaces)
	}
}

func summarizeBFD(s *Summary, state *router.State) {
	up := 0
	for _, session := range state.BFD {
		if session.State == bfd.Up {
			up++
			continue
		}
		reason := session.Auth.Reason
		switch {
		case reason != "":
		case session.RemoteState == bfd.AdminDown:
			reason = "the neighbour has turned it off"
		case session.LastUp.IsZero():
			reason = "it has never been up; the neighbour may have no BFD"
		default:
			reason = session.Diagnostic.String()
		}
		s.fault("bfd "+session.Interface, fmt.Sprintf("%s is %s: %s", session.Gateway, session.State, reason), "show bfd")
	}
	if len(state.BFD) > 0 {
		s.say("bfd", fmt.Sprintf("%d of %s up", up, counted(len(state.BFD), "session")))
	}
}

// summarizeSIDs names the SIDs that have no label here. The census says whether they need be looked for.
func summarizeSIDs(s *Summary, state *router.State) {
	if len(state.Census().UnusableSIDs) == 0 {
		return
	}
	database := state.With(rib.Selection{Database: true}).RIB
	type claim struct {
		prefix, sid string
	}
	said := map[claim]bool{}
	for _, sid := range slices.Concat(database.SIDs, database.UnusedAdjSIDs) {
		if sid.Status == srmpls.Active {
			continue
		}
		c := claim{igp.SIDTarget(sid.Prefix), sidName(sid.SID)}
		switch {
		case said[c]:
		case sid.Status == srmpls.Collided:
			s.fault("sid "+c.prefix, fmt.Sprintf("%s has taken its %s", igp.SIDTarget(sid.Winner), c.sid), "show sr sids")
		default:
			s.fault("sid "+c.prefix, fmt.Sprintf("its %s is outside the SRGB", c.sid), "show sr sids")
		}
		said[c] = true
	}
}
