package live

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/picture"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/spf"
)

const (
	// shortestRest is the least time between two readings, however many pages are open.
	shortestRest = 500 * time.Millisecond
	// restPerReading keeps the daemons of a large network from spending more than a tenth of their time on the map.
	restPerReading = 9
	// longestReading ends the wait for a daemon that has stopped answering.
	longestReading = 2 * time.Minute
	// mostRouters is where laying the map out, which takes the square of it, becomes too slow.
	mostRouters = 2000
)

// Reading is what the sources have at one moment.
type Reading struct {
	Domains  []*record.Domain
	Headends []Headend
}

// Map follows a network. Its exported fields must not change once it is in use.
type Map struct {
	Title   string
	Options whatif.Options
	// Traffic may be nil.
	Traffic *whatif.TrafficOptions
	// Read is never called twice at once.
	Read func(context.Context) (Reading, error)

	lock     sync.Mutex
	reading  Reading
	problem  error // of the last reading
	nextRead time.Time
	version  string
	changed  time.Time
	views    map[spf.Algorithm]*view
	history  picture.History
}

// view is one version of the network in one algorithm. It does not change.
type view struct {
	network  *whatif.Network
	chart    chart
	policies []policy
}

// chart adds what only a live map has.
type chart struct {
	*picture.Chart
	Version    string   `json:"version"`
	Algorithms []int    `json:"algorithms,omitempty"`
	Policies   []policy `json:"policies,omitempty"`
}

// Check reads the network, and returns what would keep the page from showing it.
func (m *Map) Check(ctx context.Context) error {
	_, err := m.latest(ctx, m.Options.Algorithm)
	return err
}

// latest returns the network as it is, or was a moment ago.
func (m *Map) latest(ctx context.Context, algorithm spf.Algorithm) (*view, error) {
	m.lock.Lock()
	defer m.lock.Unlock()
	if time.Now().After(m.nextRead) {
		m.read(ctx)
	}
	if m.problem != nil {
		return nil, m.problem
	}
	if m.views[algorithm] == nil {
		v, err := m.newView(ctx, algorithm)
		if err != nil {
			return nil, err
		}
		m.views[algorithm] = v
	}
	return m.views[algorithm], nil
}

// viewAt returns nil if the network has changed since a version.
func (m *Map) viewAt(version string, algorithm spf.Algorithm) *view {
	m.lock.Lock()
	defer m.lock.Unlock()
	if version != m.version {
		return nil
	}
	return m.views[algorithm]
}

func (m *Map) read(ctx context.Context) {
	// The result serves every page, so it must not fail because one of them is closed.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), longestReading)
	defer cancel()
	start := time.Now()
	reading, err := m.Read(ctx)
	const longestRest = 30 * time.Second
	m.nextRead = time.Now().Add(min(longestRest, max(shortestRest, restPerReading*time.Since(start))))
	m.problem = err
	if err != nil {
		return
	}
	if version := fingerprint(reading); version != m.version {
		m.reading = reading
		m.version = version
		m.changed = start
		m.views = map[spf.Algorithm]*view{}
	}
}

// fingerprint changes with any LSP, LSA, setting or policy, but not with their ages.
func fingerprint(r Reading) string {
	var parts []string
	for _, d := range r.Domains {
		parts = append(parts, fmt.Sprint(d.Owner, d.VRF, d.Settings, d.Omissions))
		for level, lsps := range d.LSPs {
			for _, lsp := range lsps {
				entry := lsp.Entry()
				parts = append(parts, fmt.Sprint(d.Owner, level, entry.ID, entry.Sequence, entry.Checksum))
			}
		}
		for area, lsas := range d.LSAs {
			for _, lsa := range lsas {
				parts = append(parts, fmt.Sprint(d.Owner, area, lsa.Key, lsa.Sequence, lsa.Checksum))
			}
		}
	}
	for _, headend := range r.Headends {
		policies, _ := json.Marshal(headend.policies) // They have come from JSON.
		parts = append(parts, fmt.Sprint(headend.keys, string(policies)))
	}
	slices.Sort(parts)
	return fmt.Sprintf("%.12x", sha256.Sum256(fmt.Append(nil, parts)))
}

func (m *Map) newView(ctx context.Context, algorithm spf.Algorithm) (*view, error) {
	options := m.Options
	options.Algorithm = algorithm
	n, err := whatif.Load(m.reading.Domains, options)
	if err == nil && len(n.Routers) > mostRouters {
		err = fmt.Errorf("the network has %d routers, and the map takes at most %d: give the source of one area alone",
			len(n.Routers), mostRouters)
	}
	if err != nil {
		return nil, err
	}
	if m.Traffic != nil {
		// A router that the demands name may have left the network, and that is when the map is needed most.
		if loaded, err := n.WithTraffic(*m.Traffic); err == nil {
			n = loaded
		} else {
			n.Notes = append(n.Notes, fmt.Sprintf("No loads are shown: %v.", err))
		}
	}
	ground, err := n.Ground(ctx)
	if err != nil {
		return nil, err
	}

	v := &view{network: n}
	if !algorithm.IsFlexible() {
		v.policies = policiesIn(n, m.reading.Headends)
	}
	v.chart = chart{Chart: m.history.Chart(m.Title, ground, m.changed), Version: m.version, Policies: v.policies}
	v.chart.Notes = n.NotesOnFailures()
	for _, inUse := range n.Algorithms() {
		v.chart.Algorithms = append(v.chart.Algorithms, int(inUse))
	}
	return v, nil
}
