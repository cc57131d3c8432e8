package metrics

import (
	"math"

	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
	"github.com/segue-routing/segue/srmpls"
)

// These families are the ones to raise alerts on. Each series exists while all is well, with the value zero.
var (
	overloaded = metric.Family{
		Name:   "segue_overloaded",
		Help:   "1 while the instance asks other routers to avoid it: by the overload bit, or with the highest metrics.",
		Labels: "protocol instance_name reason",
	}
	duplicateID = metric.Family{
		Name:   "segue_duplicate_id",
		Help:   "1 while another router has the instance's system ID or router ID.",
		Labels: "protocol instance_name",
	}
	sidCollisions = metric.Family{
		Name:   "segue_sid_collisions",
		Help:   "SIDs that have lost their label to another.",
		Labels: "protocol instance_name",
	}
	sidsOutOfRange = metric.Family{
		Name:   "segue_sids_out_of_range",
		Help:   "SIDs that have no label in this router's SRGB.",
		Labels: "protocol instance_name",
	}
	keysRemaining = metric.Family{
		Name:   "segue_key_chain_remaining_seconds",
		Help:   "How much longer the chain has a key to send with: 0 if it has none, and +Inf if it always will.",
		Labels: "key_chain",
	}
)

// These families have a series for each BFD session.
var (
	bfdSessionUp = metric.Family{
		Name:   "segue_bfd_session_up",
		Help:   "1 if the BFD session is up.",
		Labels: "interface neighbor",
	}
	bfdSessionDowns = metric.Family{
		Name:   "segue_bfd_session_downs_total",
		Help:   "Times that the BFD session has gone down.",
		Labels: "interface neighbor",
	}
	bfdDetectionTime = metric.Family{
		Name:   "segue_bfd_session_detection_seconds",
		Help:   "How long the neighbour may be silent before the BFD session goes down.",
		Labels: "interface neighbor",
	}
)

// addHealth adds the series of one VRF's instances and BFD sessions.
func addHealth(totals metric.Totals, state *router.State, census router.Census) {
	for _, instance := range state.Instances {
		owner := instance.Owner()
		health := instance.Health()
		own := totals.Of(owner)
		own.Add(overloaded, metric.OneIf(health.Drained), "drained")
		own.Add(overloaded, metric.OneIf(health.DatabaseFull), "database-full")
		own.Add(overloaded, metric.OneIf(health.Starting), "starting")
		own.Add(duplicateID, metric.OneIf(health.DuplicateID))
		if config, _ := instance.SegmentRouting(); config != nil {
			own.Add(sidCollisions, float64(census.UnusableSIDs[router.SIDFate{Owner: owner, Status: srmpls.Collided}]))
			own.Add(sidsOutOfRange, float64(census.UnusableSIDs[router.SIDFate{Owner: owner, Status: srmpls.OutOfRange}]))
		}
	}

	for _, session := range state.BFD {
		labels := []string{session.Interface, session.Gateway.String()}
		totals.Add(bfdSessionUp, metric.OneIf(session.State == bfd.Up), labels...)
		totals.Add(bfdSessionDowns, float64(session.Downs), labels...)
		totals.Add(bfdDetectionTime, session.DetectionTime().Seconds(), labels...)
	}
}

func addKeyChains(totals metric.Totals, state *router.State) {
	for name, chain := range state.KeyChains {
		seconds := math.Inf(1)
		if remaining, ends := router.KeysLast(chain, state.Now); ends {
			seconds = remaining.Seconds()
		}
		totals.Add(keysRemaining, seconds, name)
	}
}
