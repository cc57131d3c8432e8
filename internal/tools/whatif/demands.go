package whatif

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/internal/tools/whatif/demand"
)

// TrafficOptions says what traffic a network carries. It has a File, a Gravity, or both, which add up.
type TrafficOptions struct {
	// File is the text of a CSV file of demands, and FileName is for messages.
	File     []byte
	FileName string
	// Gravity is the total of a gravity model.
	Gravity bitrate.Rate
	// Bandwidth is that of the links that advertise none.
	Bandwidth bitrate.Rate
}

// demands is a traffic matrix. It is kept by destination, and the gravity model only as a mass for each router.
type demands struct {
	listed [][]sourceRate // by destination
	masses []float64      // by router; nil without a gravity model
	// gravity turns the product of two masses into a rate.
	gravity          bitrate.Rate
	assumedBandwidth bitrate.Rate
}

type sourceRate struct {
	from int32
	rate bitrate.Rate
}

// WithTraffic returns the network with traffic on it, so that its reports have the loads of the links.
func (n *Network) WithTraffic(options TrafficOptions) (*Network, error) {
	loaded := *n
	loaded.Notes = slices.Clone(n.Notes)
	loaded.demands = &demands{listed: make([][]sourceRate, len(n.Routers)), assumedBandwidth: options.Bandwidth}
	if options.File != nil {
		if err := loaded.addListedDemands(options.File); err != nil {
			return nil, fmt.Errorf("%s: %w", options.FileName, err)
		}
	}
	if options.Gravity > 0 {
		if err := loaded.addGravity(options.Gravity); err != nil {
			return nil, err
		}
	}

	lacksBandwidth := func(l *Link) bool {
		return slices.ContainsFunc(l.Ends, func(end *End) bool { return loaded.bandwidthOf(end) == 0 })
	}
	if unknown := filter(n.Links, lacksBandwidth); len(unknown) > 0 {
		loaded.note("These links advertise no bandwidth, so they have loads but no percentages; --bandwidth gives them one: %s.",
			firstFew(unknown))
	}
	return &loaded, nil
}

func (n *Network) addListedDemands(file []byte) error {
	// A file names each router many times.
	known := map[string]*Router{}
	lookUp := func(name string) *Router {
		r, isKnown := known[name]
		if !isKnown {
			r = n.findRouter(name)
			known[name] = r
		}
		return r
	}
	listed, err := demand.Read(file, func(name string) bool { return lookUp(name) != nil })
	if err != nil {
		return err
	}
	for _, d := range listed {
		from, to := lookUp(d.From), lookUp(d.To)
		switch {
		case from == nil || to == nil:
			_, fromErr := n.Router(d.From)
			_, toErr := n.Router(d.To)
			return fmt.Errorf("line %d: %w", d.Line, cmp.Or(fromErr, toErr))
		case !to.Address.IsValid() && d.Rate > 0:
			return fmt.Errorf("line %d: %s has no %s address of its own to send traffic to", d.Line, to, n.family)
		case from != to && d.Rate > 0:
			n.demands.listed[to.index] = append(n.demands.listed[to.index], sourceRate{int32(from.index), d.Rate})
		}
	}
	return nil
}

// addGravity shares a total among the pairs of routers, by the product of their masses. A router's mass is the
// bandwidth of its links, or their number unless all bandwidths are known. Proposed links bring no new traffic.
func (n *Network) addGravity(total bitrate.Rate) error {
	existing := filter(n.ends, func(end *End) bool { return !end.Link.Proposed() })
	byBandwidth := !slices.ContainsFunc(existing, func(end *End) bool { return n.bandwidthOf(end) == 0 })
	masses := make([]float64, len(n.Routers))
	for _, end := range existing {
		switch {
		case !end.Router.Address.IsValid():
		case byBandwidth:
			masses[end.Router.index] += float64(n.bandwidthOf(end))
		default:
			masses[end.Router.index]++
		}
	}

	var sum, products float64
	for _, mass := range masses {
		products += 2 * sum * mass
		sum += mass
	}
	if products == 0 {
		return errors.New("--gravity: there are no two routers with links and addresses")
	}
	n.demands.masses = masses
	n.demands.gravity = total / bitrate.Rate(products)
	return nil
}

// each calls offer with every source's traffic to a destination. It may name a source more than once.
func (d *demands) each(to int32, offer func(from int32, rate bitrate.Rate)) {
	for _, listed := range d.listed[to] {
		offer(listed.from, listed.rate)
	}
	for from, mass := range d.masses {
		if rate := d.gravity * bitrate.Rate(mass*d.masses[to]); rate > 0 && int32(from) != to {
			offer(int32(from), rate)
		}
	}
}

// Bandwidth returns what an interface advertises, or else on a wire what its far end does. Zero is unknown.
func (e *End) Bandwidth() bitrate.Rate {
	for _, end := range append([]*End{e}, e.withFarEnd()...) {
		for _, own := range end.advertised {
			if bandwidth := own.detail().Bandwidth; bandwidth > 0 {
				return bandwidth
			}
		}
	}
	return e.Link.bandwidth
}

func (n *Network) bandwidthOf(end *End) bitrate.Rate {
	return cmp.Or(end.Bandwidth(), n.demands.assumedBandwidth)
}
