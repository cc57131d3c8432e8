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
}

// Failure is some interfaces that go down together.
type Failure struct {
	Name   string // as the user would write it
	Router *Router
	Ends   []*End
}

// Describe lists the scenario's parts.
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

// Scenario reads the values of --fail, --metric and --drain.
func (n *Network) Scenario(failures, metrics, drains []string) (Scenario, error) {
	s := Scenario{metrics: map[*End]uint32{}}
	for _, name := range drains {
		r, err := n.Router(name)
		if err != nil {
			return s, fmt.Errorf("--drain: %w", err)
		}
		s.drained = append(s.drained, r)
		s.planned = append(s.planned, "drain "+r.Name)
	}
	for _, spec := range metrics {
		if err := n.readMetric(&s, spec); err != nil {
			return s, fmt.Errorf("--metric: %w", err)
		}
		s.planned = append(s.planned, "metric "+text.Printable(spec))
	}
	for _, spec := range failures {
		f, err := n.readFailure(spec)
		if err != nil {
			return s, fmt.Errorf("--fail: %w", err)
		}
		s.Failures = append(s.Failures, f)
	}
	return s, nil
}

// readMetric reads A-B=N for both directions, or A-B=N,M for N from A and M from B. On a LAN only A's own changes.
func (n *Network) readMetric(s *Scenario, spec string) error {
	at := strings.LastIndexByte(spec, '=')
	if at < 0 {
		return fmt.Errorf("%q is not like A-B=100", spec)
	}
	ends, err := n.interfaces(spec[:at], '-')
	if err != nil {
		return err
	}
	there, back, _ := strings.Cut(spec[at+1:], ",")
	for _, near := range ends {
		for _, end := range withFarEnd(near) {
			value := there
			highest := end.listings[0].area.MaxMetric
			if end != near {
				value = cmp.Or(back, there)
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

// withFarEnd returns the interfaces that share an end's fate: on a LAN, no other.
func withFarEnd(end *End) []*End {
	if end.Link.LAN {
		return []*End{end}
	}
	return end.Link.Ends
}

func (n *Network) readFailure(spec string) (Failure, error) {
	switch kind, what, _ := strings.Cut(spec, ":"); kind {
	case "link":
		ends, err := n.interfaces(what, '-')
		f := Failure{Name: text.Printable(spec)}
		for _, end := range ends {
			f.Ends = append(f.Ends, withFarEnd(end)...)
		}
		return f, err
	case "node":
		if lan := n.lan(what); lan != nil {
			return lanFailure(lan), nil
		}
		r, err := n.Router(what)
		if err != nil {
			return Failure{}, err
		}
		return routerFailure(r), nil
	case "srlg":
		groups := n.srlgs()
		if group, err := strconv.ParseUint(what, 10, 32); err == nil && groups[uint32(group)] != nil {
			return Failure{Name: spec, Ends: groups[uint32(group)]}, nil
		}
		return Failure{}, fmt.Errorf("no link is in SRLG %q: there are %s", what, cmp.Or(text.Some(words(slices.Sorted(maps.Keys(groups)))), "none"))
	}
	return Failure{}, fmt.Errorf("%q is not like link:A-B, node:A or srlg:N", spec)
}

func lanFailure(lan *Link) Failure { return Failure{Name: "node:" + lan.Name, Ends: lan.Ends} }

func routerFailure(r *Router) Failure {
	f := Failure{Name: "node:" + r.Name, Router: r}
	for _, end := range r.ends {
		f.Ends = append(f.Ends, withFarEnd(end)...)
	}
	return f
}

func (n *Network) srlgs() map[uint32][]*End {
	groups := map[uint32][]*End{}
	for _, end := range n.ends {
		for _, group := range end.srlgs() {
			groups[group] = append(groups[group], withFarEnd(end)...)
		}
	}
	return groups
}

// SingleFailures lists every wire, LAN, attachment to a LAN, router and SRLG.
func (n *Network) SingleFailures() (all []Failure) {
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
