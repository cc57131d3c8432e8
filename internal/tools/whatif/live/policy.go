package live

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/spf"
)

// Headend is a daemon with its SR policies.
type Headend struct {
	// keys has what the daemon is called in each of its instances.
	keys     []spf.Key
	policies []shownPolicy
}

// shownPolicy is a row of show policies, without the counters and ages, which change all the time.
type shownPolicy struct {
	Name, State, Reason string
	Color               uint32
	Endpoint            netip.Addr
	Paths               []struct {
		State string
		Lists []shownList
	}
}

type shownList struct {
	Segments []struct{ From, To, Prefix, SID string }
	NextHops []whatif.FirstHop `json:"next_hops"`
}

// NewHeadend takes a daemon's own databases, and the JSON of its show policies.
func NewHeadend(domains []*record.Domain, shown []byte) (h Headend, err error) {
	for _, d := range domains {
		for key := range d.Settings {
			h.keys = append(h.keys, key)
		}
	}
	err = json.Unmarshal(shown, &h.policies)
	return h, err
}

// policy is an SR policy as the page lists it.
type policy struct {
	ID       string   `json:"id"`
	Name     string   `json:"name"`
	Headend  string   `json:"headend"`
	Endpoint string   `json:"endpoint"`
	Color    uint32   `json:"color"`
	State    string   `json:"state"`
	Reason   string   `json:"reason,omitempty"`
	Segments []string `json:"segments"` // one text for each list of the active path

	headend  *whatif.Router
	endpoint netip.Addr
	hops     []whatif.FirstHop
}

// policiesIn lists the policies of those headends that are in a network.
func policiesIn(n *whatif.Network, headends []Headend) (policies []policy) {
	for _, h := range headends {
		at := slices.IndexFunc(n.Routers, func(r *whatif.Router) bool { return slices.Contains(h.keys, r.Key()) })
		if at < 0 {
			continue
		}
		for _, shown := range h.policies {
			policies = append(policies, newPolicy(n, n.Routers[at], shown))
		}
	}
	return policies
}

func newPolicy(n *whatif.Network, headend *whatif.Router, shown shownPolicy) policy {
	name := text.Printable(shown.Name)
	p := policy{
		ID: name + "@" + headend.Name, Name: name, Headend: headend.Name, Endpoint: shown.Endpoint.String(),
		Color: shown.Color, State: shown.State, Reason: shown.Reason, Segments: []string{},
		headend: headend, endpoint: shown.Endpoint,
	}
	if r, err := n.Router(p.Endpoint); err == nil {
		p.Endpoint = r.Name
	}
	for _, path := range shown.Paths {
		for _, list := range path.Lists {
			if path.State == "active" && len(list.NextHops) > 0 {
				p.Segments = append(p.Segments, list.String())
				p.hops = append(p.hops, list.NextHops...)
			}
		}
	}
	return p
}

// String reads like "by r2, r3 to r4".
func (l shownList) String() string {
	var segments []string
	for _, s := range l.Segments {
		segment := cmp.Or(s.To, s.Prefix, s.SID, "a label")
		if s.From != "" {
			segment = fmt.Sprint(s.From, " to ", segment)
		}
		segments = append(segments, segment)
	}
	return "by " + strings.Join(segments, ", ")
}
