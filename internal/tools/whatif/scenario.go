package whatif

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
)

// Scenario is planned changes, which routers converge on first, and then failures, which come all at once.
type Scenario struct {
	Failures []Failure
	metrics  map[*End]uint32
	drained  []*Router
	planned  []string // as the user would write them
	// addsLinks is set if the network's proposed links are up.
	addsLinks bool
}

// Failure is some interfaces that go down together.
type Failure struct {
	Name   string  // as the user would write it
	Router *Router // nil unless a whole router fails
	Ends   []*End
}

// Describe lists the planned changes and then the failures, as in "drain r5" and "fail link:r2-r3".
func (s Scenario) Describe() []string {
	parts := append([]string{}, s.planned...)
	for _, f := range s.Failures {
		parts = append(parts, "fail "+f.Name)
	}
	return parts
}

// Empty reports whether nothing is to happen.
func (s Scenario) Empty() bool { return len(s.Failures)+len(s.planned) == 0 }

func (s Scenario) withoutFailures() Scenario {
	s.Failures = nil
	return s
}

func (s Scenario) with(f Failure) Scenario {
	s.Failures = append(slices.Clip(s.Failures), f)
	return s
}

// Scenario reads the values of --fail, --metric and --drain. An error names the flag that is at fault.
func (n *Network) Scenario(failures, metrics, drains []string) (Scenario, error) {
	s := Scenario{metrics: map[*End]uint32{}, addsLinks: true}
	for _, link := range n.proposed {
		s.planned = append(s.planned, "add-link "+link.proposedAs)
	}
	for _, name := range drains {
		r, err := n.Router(name)
		if err != nil {
			return s, fmt.Errorf("--drain: %w", err)
		}
		s.drained = append(s.drained, r)
		s.planned = append(s.planned, "drain "+r.Name)
	}
	for _, spec := range metrics {
		if err := n.parseMetric(&s, spec); err != nil {
			return s, fmt.Errorf("--metric: %w", err)
		}
		s.planned = append(s.planned, "metric "+text.Printable(spec))
	}
	for _, spec := range failures {
		f, err := n.parseFailure(spec)
		if err != nil {
			return s, fmt.Errorf("--fail: %w", err)
		}
		s.Failures = append(s.Failures, f)
	}
	return s, nil
}

// parseMetric reads A-B=N for both directions, or A-B=N,M for N from A and M from B, into the scenario. On a LAN
// only A's own metric changes.
func (n *Network) parseMetric(s *Scenario, spec string) error {
	equals := strings.LastIndexByte(spec, '=')
	if equals < 0 {
		return fmt.Errorf("%q is not like A-B=100", spec)
	}
	ends, err := n.parseLink(spec[:equals])
	if err != nil {
		return err
	}

	there, back, _ := strings.Cut(spec[equals+1:], ",")
	for _, near := range ends {
		for _, end := range near.withFarEnd() {
			value := there
			if end != near && back != "" {
				value = back
			}
			highest := end.advertised[0].area.MaxMetric
			if end.hasOwnMetric() {
				highest = lastResort
			}
			metric, err := strconv.ParseUint(value, 10, 32)
			if err != nil || metric == 0 || uint32(metric) > highest {
				return fmt.Errorf("%q is not a metric from 1 to %d", value, highest)
			}
			s.metrics[end] = uint32(metric)
		}
	}
	return nil
}

// parseFailure reads link:A-B, node:A or srlg:N.
func (n *Network) parseFailure(spec string) (Failure, error) {
	kind, subject, _ := strings.Cut(spec, ":")
	switch kind {
	case "link":
		ends, err := n.parseLink(subject)
		return Failure{Name: text.Printable(spec), Ends: withFarEnds(ends)}, err
	case "node":
		if lan := n.findLAN(subject); lan != nil {
			return lanFailure(lan), nil
		}
		r, err := n.Router(subject)
		if err != nil {
			return Failure{}, err
		}
		return routerFailure(r), nil
	case "srlg":
		groups := n.srlgs()
		group, err := strconv.ParseUint(subject, 10, 32)
		if err != nil || groups[uint32(group)] == nil {
			known := firstFew(slices.Sorted(maps.Keys(groups)))
			return Failure{}, fmt.Errorf("no link is in SRLG %q: there are %s", subject, cmp.Or(known, "none"))
		}
		return Failure{Name: spec, Ends: groups[uint32(group)]}, nil
	}
	return Failure{}, fmt.Errorf("%q is not like link:A-B, node:A or srlg:N", spec)
}

func withFarEnds(ends []*End) []*End {
	var all []*End
	for _, end := range ends {
		all = append(all, end.withFarEnd()...)
	}
	return all
}

func lanFailure(lan *Link) Failure { return Failure{Name: "node:" + lan.Name, Ends: lan.Ends} }

func routerFailure(r *Router) Failure {
	return Failure{Name: "node:" + r.Name, Router: r, Ends: withFarEnds(r.ends)}
}

// srlgs returns the interfaces that fail with each shared risk link group. One end of a wire can put both in it.
func (n *Network) srlgs() map[uint32][]*End {
	groups := map[uint32][]*End{}
	for _, end := range n.ends {
		for _, group := range end.srlgs() {
			groups[group] = append(groups[group], end.withFarEnd()...)
		}
	}
	return groups
}

// SingleFailures lists every wire, LAN, attachment to a LAN, router and SRLG.
func (n *Network) SingleFailures() []Failure {
	var all []Failure
	for _, link := range n.Links {
		if !link.LAN {
			all = append(all, Failure{Name: "link:" + link.Name, Ends: link.Ends})
			continue
		}
		all = append(all, lanFailure(link))
		for _, end := range link.Ends {
			all = append(all, Failure{Name: "link:" + end.Router.Name + "-" + link.Name, Ends: []*End{end}})
		}
	}

	for _, r := range n.Routers {
		all = append(all, routerFailure(r))
	}

	groups := n.srlgs()
	for _, group := range slices.Sorted(maps.Keys(groups)) {
		all = append(all, Failure{Name: fmt.Sprint("srlg:", group), Ends: groups[group]})
	}
	return all
}
