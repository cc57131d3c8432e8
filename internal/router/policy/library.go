package policy

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
)

// Library is all of a router's policies, attached or not, and all its chains.
type Library struct {
	Definitions []*Definition // in order of name
	Chains      []*Chain
	// Classifiers has one for each instance, so that its routes in the RIB can be given their types.
	Classifiers map[igp.Owner]Classifier
}

// Offer is a route as a chain is given it.
type Offer struct {
	Chain *Chain
	Route Route
}

// Judge returns the chain's verdict on the route.
func (o Offer) Judge() Verdict { return o.Chain.Judge(o.Route) }

// Border is implemented by the igp.Job of a protocol that has chains between its levels or areas.
type Border interface {
	// Offers returns the routes to a prefix that those chains judge, as of the instance's last computation. It must
	// be called in the goroutine that runs the jobs.
	Offers(prefix netip.Prefix) []Offer
}

// Counts is how many routes a chain accepts and rejects at one moment.
type Counts struct{ Accepted, Rejected int }

// Count judges some offers, and counts the verdicts by place.
func Count(offers []Offer) map[PlaceID]Counts {
	byPlace := map[PlaceID]Counts{}
	for _, offer := range offers {
		counts := byPlace[offer.Chain.PlaceID]
		if offer.Judge().Accepted() {
			counts.Accepted++
		} else {
			counts.Rejected++
		}
		byPlace[offer.Chain.PlaceID] = counts
	}
	return byPlace
}
