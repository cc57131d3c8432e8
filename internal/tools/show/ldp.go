package show

import (
	"cmp"
	"fmt"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/srmpls/mpls"
)

func init() {
	settings := []string{"mpls-ldp"}
	Groups["ldp"] = "LDP"
	addViews(
		View{
			Name: "ldp neighbors", Args: "[detail]", Summary: "Sessions, and why any is not up",
			Global: true, build: ldpNeighbors, settings: settings,
		},
		View{
			Name: "ldp interfaces", Summary: "Where hellos are sent, and why any are not",
			Global: true, build: ldpInterfaces, settings: settings,
		},
		View{
			Name: "ldp discovery", Summary: "Hello adjacencies, and the targets that do not answer",
			Global: true, build: ldpDiscovery, settings: settings,
		},
		View{
			Name: "ldp bindings", Args: prefixArgs, Summary: "The labels of each prefix, and which are in use",
			Global: true, build: ldpBindings, settings: []string{"label-policy"},
		},
	)
	addToSummary(summaryOfProtocols, summarizeLDP)
}

// ldpOf returns the state of LDP, which is empty if that is not configured.
func ldpOf(state *router.State) *ldpdata.Snapshot {
	return cmp.Or(state.LDP, &ldpdata.Snapshot{Config: &ldpdata.Config{}})
}

// ldpTable gives one of LDP's tables what keeps all of LDP from working, if anything does.
func ldpTable[Row any](state *router.State, t table[Row]) (report, error) {
	switch {
	case state.LDP == nil:
		t.empty = "LDP is not configured."
	case state.LDP.Problem != "":
		t.footer = fmt.Sprintf("LDP has a problem: %s.\n", state.LDP.Problem)
	}
	return t, nil
}

// DescribeLDPLabel writes a label of a binding, with the null labels by their names (RFC 3032 2.1).
func DescribeLDPLabel(label mpls.Label) string {
	switch {
	case label == ldpdata.ImplicitNull:
		return "implicit-null"
	case ldpdata.IsNull(label):
		return "explicit-null"
	}
	return fmt.Sprint(uint32(label))
}

func summarizeLDP(s *Summary, state *router.State) {
	if state.LDP == nil {
		return
	}
	if state.LDP.Problem != "" {
		s.fault("ldp", state.LDP.Problem, "show ldp interfaces")
	}
	if count := state.Outline().RIB.OverLabelRange; count > 0 {
		s.fault("ldp", fmt.Sprintf("label-range has no label left for %s", counted(count, "prefix")), "show ldp bindings")
	}

	up := 0
	for _, peer := range state.LDP.Peers {
		subject := "ldp " + peer.ID.String()
		switch {
		case peer.State == ldpdata.Operational:
			up++
			if peer.Problem != "" {
				s.warn(subject, peer.Problem, "show ldp neighbors")
			}
		case state.LDP.Config.Peer(peer.ID).Down:
			s.warn(subject, "admin-down is set", "show ldp neighbors")
		default:
			s.fault(subject, cmp.Or(ldpProblem(state, &peer), "the session is "+peer.State.String()), "show ldp neighbors")
		}
	}
	if state.LDP.Problem == "" {
		summarizeDiscovery(s, state)
	}

	line := fmt.Sprintf("%d of %s up, %s labelled", up, counted(len(state.LDP.Peers), "session"), counted(state.LDP.LocalBindings, "prefix"))
	if state.LDP.Restarting {
		line += ", restarting gracefully"
	}
	s.say("ldp", line)
}

func summarizeDiscovery(s *Summary, state *router.State) {
	for _, link := range ldpInterfaceRows(state) {
		switch {
		case link.Reason != "":
			s.fault("ldp "+link.Name, link.Reason, "show ldp interfaces")
		case link.State == "up" && link.Neighbors == 0:
			s.warn("ldp "+link.Name, "no hello has been heard", "show ldp interfaces")
		}
	}
	for _, row := range ldpDiscoveryRows(state) {
		if row.State != "up" {
			s.fault("ldp target "+row.Address.String(), row.Reason, "show ldp discovery")
		}
	}
}
