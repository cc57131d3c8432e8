package metrics

import (
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/spf"
)

// metric is a family of series. Its name says its type: a counter's ends in _total.
type metric struct{ name, help, labels string }

var (
	adjacencies = metric{"segue_adjacencies", "Neighbours, by whether they are fully adjacent.", "protocol instance_name interface state"}
	changes     = metric{"segue_adjacency_changes_total", "Changes in the state of IS-IS adjacencies.", "protocol instance_name interface"}
	drops       = metric{"segue_dropped_packets_total", "Protocol packets that were received and thrown away.", "protocol instance_name interface"}
	entries     = metric{"segue_database_entries", "LSPs or LSAs, by level or flooding scope.", "protocol instance_name scope"}
	spfRuns     = metric{"segue_spf_runs_total", "Shortest-path computations, of all levels or areas.", "protocol instance_name"}
	panics      = metric{"segue_instance_panics_total", "Panics, after each of which the instance started again.", "protocol instance_name"}
	routes      = metric{"segue_routes", "Routes in use, to prefixes and to labels.", "protocol instance_name kind"}
	learnt      = metric{"segue_frr_prefixes", "Prefixes that are reached through other routers.", "protocol instance_name"}
	protected   = metric{"segue_frr_protected_prefixes", "Those that have a repair: any, or one that covers the link, the node or the SRLGs.", "protocol instance_name cover"}
	notInKernel = metric{"segue_fib_problems", "Routes that the kernel does not have as they were computed.", ""}
	switchOvers = metric{"segue_switchovers_total", "Failures that moved traffic to its repairs.", ""}
	bfdSessions = metric{"segue_bfd_sessions", "BFD sessions.", "state"}
	commitID    = metric{"segue_commit_id", "The number of the newest commit.", ""}
	commitTime  = metric{"segue_commit_timestamp_seconds", "When the newest commit was made.", ""}
	unconfirmed = metric{"segue_commit_unconfirmed", "1 while a commit waits to be confirmed.", ""}
	spfTime     = metric{"segue_spf_duration_seconds", "Time spent computing routes and repairs.", ""}
	fibTime     = metric{"segue_fib_duration_seconds", "Time spent writing them to the kernel.", ""}
)

func (m metric) describe() *prometheus.Desc {
	return prometheus.NewDesc(m.name, m.help, strings.Fields(m.labels), nil)
}

// tally adds up series, so that two sources with the same labels never make a duplicate.
type tally map[series]float64

type series struct {
	metric
	values [4]string // of its labels
}

func add[N int | int64 | uint32 | uint64](t tally, m metric, value N, labels ...string) {
	s := series{metric: m}
	copy(s.values[:], labels)
	t[s] += float64(value)
}

func one(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

type collector struct {
	server *core.Server
	router Router
}

// Describe says nothing, which lets Collect send what it finds.
func (collector) Describe(chan<- *prometheus.Desc) {}

// Collect runs in a goroutine of the registry's.
func (c collector) Collect(out chan<- prometheus.Metric) {
	if err := c.server.Guard(func() error { return c.collect(out) }); err != nil {
		out <- prometheus.NewInvalidMetric(routes.describe(), err)
	}
}

func (c collector) collect(out chan<- prometheus.Metric) error {
	state, err := c.router.State()
	if err != nil {
		return err
	}
	t := tally{}
	commit := c.server.Store.Newest()
	for _, instance := range router.SnapshotsOf[*isis.Snapshot](state) {
		t.addISIS(instance)
	}
	for _, instance := range router.SnapshotsOf[*ospf.Snapshot](state) {
		t.addOSPF(instance)
	}
	for owner, count := range state.Panics {
		add(t, panics, count, owner.Protocol.String(), owner.Name)
	}
	t.addRoutes(state.RIB)
	t.addBFD(state.BFD)
	add(t, notInKernel, len(state.KernelNotes))
	add(t, switchOvers, state.SwitchOvers)
	add(t, commitID, commit.ID)
	add(t, commitTime, commit.Time.Unix())
	add(t, unconfirmed, one(commit.RevertsTo != 0))
	for s, value := range t {
		kind := prometheus.GaugeValue
		if strings.HasSuffix(s.name, "_total") {
			kind = prometheus.CounterValue
		}
		out <- prometheus.MustNewConstMetric(s.describe(), kind, value, s.values[:len(strings.Fields(s.labels))]...)
	}
	for m, effort := range map[metric]clock.Effort{spfTime: state.Computations, fibTime: state.FIBWrites} {
		out <- prometheus.MustNewConstSummary(m.describe(), effort.Count, effort.Total.Seconds(), nil)
	}
	return nil
}

func (t tally) addAdjacencies(protocol, instance, port string, up, all int) {
	add(t, adjacencies, up, protocol, instance, port, "up")
	add(t, adjacencies, all-up, protocol, instance, port, "forming")
}

func (t tally) addISIS(s *isis.Snapshot) {
	protocol := rib.ISIS.String()
	name := s.Config.Name
	for _, level := range s.Levels {
		add(t, entries, len(level.Database.Sorted()), protocol, name, "level-"+strconv.Itoa(int(level.Level)))
		add(t, spfRuns, level.Counters.SPFRuns, protocol, name)
	}
	for _, i := range s.Interfaces {
		up, counters := 0, i.Counters
		for _, adjacency := range i.Adjacencies {
			up += one(adjacency.Up)
		}
		t.addAdjacencies(protocol, name, i.Config.Name, up, len(i.Adjacencies))
		add(t, changes, counters.AdjacencyChanges, protocol, name, i.Config.Name)
		add(t, drops, counters.Dropped+counters.Unknown+counters.Authentication.Failed+counters.Authentication.WrongType, protocol, name, i.Config.Name)
	}
}

func (t tally) addOSPF(s *ospf.Snapshot) {
	protocol := s.Config.Owner().Protocol.String()
	name := s.Config.Name
	add(t, entries, len(s.Database.Sorted()), protocol, name, "as")
	for _, area := range s.Areas {
		add(t, spfRuns, area.SPFRuns, protocol, name)
		add(t, entries, len(area.Database.Sorted()), protocol, name, "area-"+area.ID.String())
	}
	for _, i := range s.Interfaces {
		up := 0
		for _, neighbor := range i.Neighbors {
			up += one(neighbor.State == ospf.Full)
		}
		t.addAdjacencies(protocol, name, i.Config.Name, up, len(i.Neighbors))
		add(t, entries, len(i.Database.Sorted()), protocol, name, "link")
		add(t, drops, i.Counters.Dropped, protocol, name, i.Config.Name)
	}
}

// addRoutes counts protection as show frr does.
func (t tally) addRoutes(table *rib.Snapshot) {
	for _, route := range table.Routes {
		protocol := route.Owner.Protocol.String()
		name := route.Owner.Name
		if !route.Active {
			continue
		} else if route.IsLabel() {
			add(t, routes, 1, protocol, name, "label")
			continue
		}
		add(t, routes, 1, protocol, name, "prefix")
		if len(route.NextHops) == 0 || route.FEC.IsValid() || route.Held {
			continue
		}
		covers := route.Covers()
		add(t, learnt, 1, protocol, name)
		add(t, protected, one(route.Protected()), protocol, name, "any")
		add(t, protected, one(covers&spf.CoverLink != 0), protocol, name, "link")
		add(t, protected, one(covers&spf.CoverNode != 0), protocol, name, "node")
		add(t, protected, one(covers&spf.CoverSRLG != 0), protocol, name, "srlg")
	}
}

func (t tally) addBFD(sessions []bfd.Status) {
	up := 0
	for _, session := range sessions {
		up += one(session.State == bfd.Up)
	}
	add(t, bfdSessions, up, "up")
	add(t, bfdSessions, len(sessions)-up, "down")
}
