package lab

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// maxSources is how many of a domain's routers ping all the others. It keeps the work for a large lab in step with
	// its size.
	maxSources = 32
	// replyTimeout is how long a ping of Converge waits for its reply.
	replyTimeout = 500 * time.Millisecond
)

// probe is a ping from one router's loopback to another's.
type probe struct {
	from, to *topology.Router
	family   inet.Family
	protocol topology.Protocol // This is the one that should give the route.
}

// Converge waits until the routers of each domain answer each other's pings, but no longer than a limit. It tells out
// which routers it does not wait for, and how the wait has ended. A lab that does not converge is no error, since its
// file may be meant to show just that.
func (l *Lab) Converge(ctx context.Context, t *topology.Topology, limit time.Duration, out io.Writer) {
	domains := t.Domains()
	fmt.Fprintln(out)
	gaps := describeGaps(t, domains)
	for _, gap := range gaps {
		fmt.Fprintln(out, gap)
	}
	probes := probesOf(domains)
	if len(probes) == 0 && t.HasVRFs() {
		return
	}
	if len(probes) == 0 {
		fmt.Fprintln(out, "No two segue routers share a link and a protocol, so there is nothing to wait for.")
		return
	}

	fmt.Fprintf(out, "Waiting up to %s for the routers to reach each other.\n", limit)
	start := time.Now()
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	// The second round finds a path that worked early on, and broke as the routers learnt more.
	for _, p := range slices.Concat(probes, probes) {
		if err := Await(ctx, func() error { return l.send(p) }); err != nil {
			fmt.Fprintf(out, "After %.0f s, %s does not reach %s at %s. The lab stays up.\n",
				time.Since(start).Seconds(), p.from.Name, p.to.Name, p.to.Loopback(p.family))
			fmt.Fprintf(out, "To see why, start with: segue lab exec %s -- segue show %s neighbors\n", p.from.Name, p.protocol.Keyword())
			return
		}
	}

	if len(gaps) > 0 {
		fmt.Fprintf(out, "Those that are joined reach each other, after %.1f s.\n", time.Since(start).Seconds())
	} else {
		fmt.Fprintf(out, "They all do, after %.1f s.\n", time.Since(start).Seconds())
	}
}

func (l *Lab) send(p probe) error {
	_, err := l.Ping(p.from.Name, p.from.Loopback(p.family), p.to.Loopback(p.family), replyTimeout)
	return err
}

// probesOf returns the pings that show the domains to have converged. One serves a pair, as its reply takes the way back.
func probesOf(domains []topology.Domain) (probes []probe) {
	for _, domain := range domains {
		for _, family := range inet.Families {
			if !domain.Protocol.Routes(family) {
				continue
			}
			for i, from := range domain.Routers[:min(len(domain.Routers), maxSources)] {
				for _, to := range domain.Routers[i+1:] {
					if from.Loopback(family).IsValid() && to.Loopback(family).IsValid() {
						probes = append(probes, probe{from: from, to: to, family: family, protocol: domain.Protocol})
					}
				}
			}
		}
	}
	return probes
}

// describeGaps returns a sentence for each router that is in no domain, and one if the others are not all in one.
func describeGaps(t *topology.Topology, domains []topology.Domain) (gaps []string) {
	var routing []*topology.Router
	for _, r := range t.Routers {
		switch {
		case r.External:
			gaps = append(gaps, r.Name+" is external, and is not waited for.")
		case len(r.Protocols) == 0:
			gaps = append(gaps, r.Name+" has an empty protocol, and is not waited for.")
		default:
			routing = append(routing, r)
		}
	}

	if t.HasVRFs() {
		return append(gaps, "Paths through a VRF are not waited for.")
	}
	for _, from := range routing {
		joined := map[*topology.Router]bool{}
		for _, domain := range domains {
			if slices.Contains(domain.Routers, from) {
				for _, r := range domain.Routers {
					joined[r] = true
				}
			}
		}
		if i := slices.IndexFunc(routing, func(to *topology.Router) bool { return !joined[to] }); i >= 0 {
			const gap = "The lab is in parts: no chain of segue routers with one protocol joins %s and %s."
			return append(gaps, fmt.Sprintf(gap, from.Name, routing[i].Name))
		}
	}
	return gaps
}
