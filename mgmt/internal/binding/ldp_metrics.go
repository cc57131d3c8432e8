// This file reports LDP's metrics to Prometheus.

package binding

import (
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
)

var (
	ldpSessions = metric.Family{
		Name:   "segue_ldp_session_up",
		Help:   "1 if the LDP session with a peer is operational.",
		Labels: "peer",
	}
	ldpResets = metric.Family{
		Name:   "segue_ldp_session_resets_total",
		Help:   "Operational LDP sessions that have ended.",
		Labels: "peer",
	}
	ldpMessages = metric.Family{
		Name:   "segue_ldp_messages_total",
		Help:   "Messages of LDP sessions, received and sent.",
		Labels: "peer direction type",
	}
	ldpBindings = metric.Family{
		Name:   "segue_ldp_bindings",
		Help:   "Labels that are kept from an LDP peer, and that it has been sent.",
		Labels: "peer direction",
	}
	ldpRefusedBindings = metric.Family{
		Name:   "segue_ldp_refused_bindings_total",
		Help:   "Labels of an LDP peer that were over its max-bindings.",
		Labels: "peer",
	}
	ldpAdjacencies = metric.Family{
		Name:   "segue_ldp_adjacencies",
		Help:   "LDP's hello adjacencies. The targeted ones have no interface.",
		Labels: "interface",
	}
	ldpPrefixes = metric.Family{
		Name:   "segue_ldp_prefixes",
		Help:   "Prefixes that LDP has given a label, and those for which none was left.",
		Labels: "state",
	}
)

func addLDPMetrics(totals metric.Totals, state *router.State) {
	s := state.LDP
	totals.Add(ldpPrefixes, float64(s.LocalBindings), "labelled")
	totals.Add(ldpPrefixes, float64(state.Outline().RIB.OverLabelRange), "unlabelled")
	for _, link := range s.Interfaces {
		totals.Add(ldpAdjacencies, 0, link.Name)
	}
	for _, adjacency := range s.Adjacencies {
		totals.Add(ldpAdjacencies, 1, adjacency.Interface)
	}
	for id := range s.Config.Peers {
		totals.Add(ldpSessions, 0, id.String())
	}

	for _, peer := range s.Peers {
		id := peer.ID.String()
		totals.Add(ldpSessions, metric.OneIf(peer.State == ldpdata.Operational), id)
		totals.Add(ldpResets, float64(peer.Resets), id)
		totals.Add(ldpBindings, float64(peer.Bindings), id, "received")
		totals.Add(ldpBindings, float64(peer.Advertised), id, "sent")
		totals.Add(ldpRefusedBindings, float64(peer.Refused), id)
		for kind, count := range peer.Received.ByType {
			totals.Add(ldpMessages, float64(count), id, "received", kind)
		}
		for kind, count := range peer.Sent.ByType {
			totals.Add(ldpMessages, float64(count), id, "sent", kind)
		}
	}
}
