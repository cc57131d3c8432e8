package remote

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/netip"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// These tests have promtool judge the alert rules and the dashboard, by the metrics of simulated routers.

const monitoringDir = "../../../packaging/monitoring/"

// monitored has everything that gives a series. r4 joins r1's VRF.
const monitored = `
protocol: isis ospfv2
every-link: {isis: {bfd: {enabled: true}, fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}}
routers: {r1: {vrfs: red, ldp: true}, r2: {ldp: true}, r3: , r4: {sr: false}}
links: [r1 r2, r2 r3, r3 r1, {ends: r1 r4, vrf: red}]`

func promtool(t *testing.T, args ...string) {
	t.Helper()
	path, err := exec.LookPath("../../../bin/promtool")
	if err != nil {
		path = testenv.Tool(t, "promtool")
	}
	if output, err := exec.Command(path, args...).CombinedOutput(); err != nil {
		t.Fatalf("promtool %v: %v\n%s", args, err, output)
	}
}

type alertRule struct {
	Alert, Expr string
	Annotations map[string]string
}

func readAlertRules(t *testing.T) []alertRule {
	var file struct{ Groups []struct{ Rules []alertRule } }
	if err := yaml.Unmarshal(testenv.Read(t, monitoringDir+"alerts.yml"), &file); err != nil {
		t.Fatal(err)
	}
	return file.Groups[0].Rules
}

type panelQuery struct{ Expr, LegendFormat string }

// readPanelQueries returns the dashboard's queries, with Grafana's variables filled in.
func readPanelQueries(t *testing.T) (queries []panelQuery) {
	variables := strings.NewReplacer("$instance", ".+", "$__rate_interval", "5m")
	dashboard := testenv.ReadJSON[struct {
		Panels []struct{ Targets []panelQuery }
	}](t, monitoringDir+"dashboard.json")
	for _, panel := range dashboard.Panels {
		for _, query := range panel.Targets {
			queries = append(queries, panelQuery{variables.Replace(query.Expr), query.LegendFormat})
		}
	}
	if len(queries) == 0 {
		t.Fatal("the dashboard has no queries")
	}
	return queries
}

// scrape has the value of each series, with the labels that Prometheus adds to it.
type scrape map[string]string

func (b *bench) scrapeSeries() scrape {
	const target = `job="routers",instance="r1"`
	series := scrape{"up{" + target + "}": "1"}
	sample := regexp.MustCompile(`(?m)^((?:segue|process)_\w+)(?:\{(.*)\})? (\S+)$`)
	for _, line := range sample.FindAllStringSubmatch(b.scrape("/metrics"), -1) {
		series[line[1]+"{"+target+","+line[2]+"}"] = line[3]
	}
	return series
}

// history is a scrape for each minute.
type history []scrape

// record scrapes for some more minutes of the simulation.
func (h *history) record(b *bench, minutes int) {
	for range minutes {
		b.simulate(func(*sim.Router) {})
		*h = append(*h, b.scrapeSeries())
	}
}

// expectation is that a query gives the value 1 for some sets of labels, and nothing else.
type expectation struct {
	expr   string
	labels []string
}

// judge has promtool evaluate the rules over a history, and then some queries at its end.
func (h history) judge(t *testing.T, expected ...expectation) {
	t.Helper()
	type object = map[string]any
	all := scrape{}
	for _, minute := range h {
		maps.Copy(all, minute)
	}
	var input, queries []object
	for series := range all {
		var values []string
		for _, minute := range h {
			value, exists := minute[series]
			if !exists {
				value = "stale"
			}
			values = append(values, value)
		}
		input = append(input, object{"series": series, "values": strings.Join(values, " ")})
	}
	for _, e := range expected {
		samples := []object{}
		for _, labels := range e.labels {
			samples = append(samples, object{"labels": labels, "value": 1})
		}
		queries = append(queries, object{"expr": e.expr, "eval_time": fmt.Sprint(len(h)-1, "m"), "exp_samples": samples})
	}

	rules, _ := filepath.Abs(monitoringDir + "alerts.yml")
	test := object{"interval": "1m", "input_series": input, "promql_expr_test": queries}
	file, _ := json.Marshal(object{"rule_files": []string{rules}, "tests": []object{test}})
	promtool(t, "test", "rules", testenv.Write(t, "test.yml", file))
}

// firing expects just these alerts.
func firing(alerts ...string) expectation {
	e := expectation{expr: `group by (alertname) (ALERTS{alertstate="firing"})`}
	for _, alert := range alerts {
		e.labels = append(e.labels, fmt.Sprintf("{alertname=%q}", alert))
	}
	return e
}

// configure changes another router than r1.
func (b *bench) configure(name, path, value string) {
	b.simulate(func(*sim.Router) {
		other := b.network.Router(name)
		config, err := other.Config.Set(path, value)
		b.must(err)
		other.Configure(config)
	})
}

func (b *bench) expireKeyAt(end string) {
	lifetime := `{send-accept-lifetime: {start-date-time: "2020-01-01T00:00:00Z", end-date-time: "` + end + `"}}`
	b.set("/key-chains/key-chain[name=igp]/key[key-id=1]/lifetime", lifetime)
}

func (b *bench) countPanics() {
	b.simulate(func(*sim.Router) {
		b.daemonPanics = map[string]uint64{"kernel-writer": 1}
		b.instancePanics = map[igp.Owner]uint64{{Protocol: isisdata.Protocol, Name: "main"}: 1}
	})
}

func (b *bench) addUnresolvedRoute() {
	b.set("/routing/control-plane-protocols/control-plane-protocol[type=static][name=main]/static-routes",
		"{ipv4: {route: {destination-prefix: 198.51.100.0/24, next-hop: {next-hop-address: 203.0.113.1}}}}")
}

const (
	srPath   = "/routing/segment-routing/sr-mpls"
	sidOfR3  = srPath + "/bindings/connected-prefix-sid-map/connected-prefix-sid[prefix=10.255.0.3/32]/start-sid"
	toR2Path = isisPath + "/interfaces/interface[name=to-r2]"
)

// faults has things to do to the monitored network, and the alerts that they must raise.
var faults = map[string]struct {
	cause  func(b *bench)
	alerts []string
}{
	"none": {func(*bench) {}, nil},
	"bugs": {(*bench).countPanics, []string{"SegueDaemonPanicked", "SegueInstancePanicked"}},
	"a key at one end": {
		func(b *bench) { b.set(toR2Path+"/hello-authentication/key-chain", "igp") },
		[]string{"SegueNeighborLost", "SeguePacketsDropped"},
	},
	"BFD at one end": {
		func(b *bench) { b.configure("r2", isisPath+"/interfaces/interface[name=to-r1]/bfd/enabled", "false") },
		[]string{"SegueBFDSessionDown"},
	},
	"an LDP password at one end": {
		func(b *bench) {
			b.configure("r2", topology.LDPPath, "peers/authentication: {key: one, crypto-algorithm: md5}")
		},
		[]string{"SegueLDPSessionDown"},
	},
	"LDP at one end": {
		func(b *bench) { b.configure("r2", topology.LDPPath, "ipv4: false") },
		[]string{"SegueLDPNeighborLost"},
	},
	"one label for LDP": {
		func(b *bench) { b.set(topology.LDPPath, "label-range: {lower-bound: 100, upper-bound: 100}") },
		[]string{"SegueLDPOutOfLabels"},
	},
	"a neighbour with our system ID": {
		func(b *bench) { b.configure("r4", isisPath+"/system-id", "0000.0000.0001") },
		[]string{"SegueDuplicateID", "SegueNeighborLost"},
	},
	"a small database": {
		func(b *bench) {
			b.set(topology.OSPFv2.Path()+"/database-control/max-lsa", "3")
			b.must(b.clear(igp.Clear{Protocol: "ospf", Database: true}))
		},
		[]string{"SegueDatabaseFull", "SegueNeighborLost"},
	},
	"one SID for two prefixes": {func(b *bench) { b.configure("r3", sidOfR3, "2") }, []string{"SegueSIDCollision"}},
	"a SID beyond our SRGB": {
		func(b *bench) {
			b.configure("r3", srPath+"/srgb", "{srgb: {lower-bound: 30000, upper-bound: 39999}}")
			b.configure("r3", sidOfR3, "9000")
		},
		[]string{"SegueSIDOutOfRange"},
	},
	"a key that ends soon": {func(b *bench) { b.expireKeyAt("2030-01-03T00:00:00Z") }, []string{"SegueKeyChainExpiring"}},
	"a key that has ended": {func(b *bench) { b.expireKeyAt("2029-01-01T00:00:00Z") }, []string{"SegueKeyChainExpired"}},
	"a route that the kernel refuses": {
		func(b *bench) {
			route := rib.Destination{Prefix: netip.MustParsePrefix("fd00::2/128")}
			b.simulate(func(r *sim.Router) { r.FIB.SetRefused([]rib.Destination{route}) })
		},
		[]string{"SegueRoutesNotInstalled", "SegueRepairsUnusable"},
	},
	"a next hop that is nowhere": {(*bench).addUnresolvedRoute, []string{"SegueStaticRouteUnresolved"}},
	"a VRF that is deleted": {
		func(b *bench) {
			b.simulate(func(r *sim.Router) {
				r.RemoveVRF("red")
				r.Refresh()
			})
		},
		[]string{"SegueVRFDown"},
	},
}

func TestEachFaultRaisesItsAlertsAndNoOthers(t *testing.T) {
	t.Parallel()
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			b := start(t, setting{topology: monitored})
			var h history
			h.record(b, 2)
			fault.cause(b)
			h.record(b, 13)
			h.judge(t, firing(fault.alerts...))
		})
	}
}

func TestEveryAlertIsSeenToFire(t *testing.T) {
	t.Parallel()
	promtool(t, "check", "rules", monitoringDir+"alerts.yml")
	promtool(t, "test", "rules", monitoringDir+"alerts_test.yml")

	tested := string(testenv.Read(t, monitoringDir+"alerts_test.yml"))
	for _, fault := range faults {
		tested += strings.Join(fault.alerts, " ")
	}
	manual := string(testenv.Read(t, "../../../docs/monitoring.md"))
	for _, rule := range readAlertRules(t) {
		if !strings.Contains(tested, rule.Alert) {
			t.Errorf("no test raises %s", rule.Alert)
		}
		if !strings.Contains(manual, "`"+rule.Alert+"`") {
			t.Errorf("the manual lacks %s", rule.Alert)
		}
	}
}

// A query that names a metric, a label or a label's value which the daemon lacks gives nothing, and no error.
func TestRulesAndDashboardNameOnlyWhatIsExported(t *testing.T) {
	b := start(t, setting{topology: monitored})
	b.countPanics()
	b.addUnresolvedRoute()
	b.expireKeyAt("2031-01-01T00:00:00Z")
	var h history
	h.record(b, 3)

	var expected []expectation
	exists := func(expr string, labels ...string) {
		expected = append(expected, expectation{"group(" + expr + ")", []string{"{}"}})
		for _, label := range labels {
			// label_replace adds its label only to the series that have the one which is asked about.
			marked := fmt.Sprintf(`label_replace(%s, "has", "it", %q, ".+")`, expr, label)
			expected = append(expected, expectation{"group by (has) (" + marked + ")", []string{`{has="it"}`}})
		}
	}
	for _, rule := range readAlertRules(t) {
		selectors := captures(`((?:segue|process)_\w+(?:\{[^}]*\})?)`, rule.Expr)
		if len(selectors) == 0 {
			t.Errorf("%s names no metric", rule.Alert)
		}
		for _, selector := range selectors {
			exists(selector, captures(`\$labels\.(\w+)`, rule.Annotations["summary"])...)
		}
	}
	for _, query := range readPanelQueries(t) {
		exists(query.Expr, captures(`\{\{(\w+)\}\}`, query.LegendFormat)...)
		for _, list := range captures(`(?:by|without|on|ignoring) \(([^)]*)\)`, query.Expr) {
			exists(captures(`((?:segue|process)_\w+)`, query.Expr)[0], strings.Split(list, ", ")...)
		}
	}
	h.judge(t, expected...)
}

// captures returns the first group of each match of a pattern, without repeating one at once.
func captures(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return slices.Compact(found)
}

func TestMetricsSayWhyAnInstanceIsOverloaded(t *testing.T) {
	b := start(t, setting{topology: "{protocol: isis ospfv2, links: [r1 r2]}"})
	fetch := fetcher(t, b)
	fetch("/metrics", `!^segue_overloaded.* 1$`, `^segue_key_chain_remaining_seconds{key_chain="igp"} \+Inf$`)
	b.set(isisPath+"/overload/status", "true")
	fetch("/metrics", `^segue_overloaded{.*"isis",reason="drained"} 1$`, `^segue_overloaded{.*"ospfv2",reason="drained"} 0$`)
	b.set(topology.OSPFv2.Path()+"/stub-router/always", "{}")
	fetch("/metrics", `^segue_overloaded{.*"ospfv2",reason="drained"} 1$`)
}

func TestMetricsTellOfADistantRouterWithOurID(t *testing.T) {
	b := start(t, setting{topology: "{protocol: isis ospfv2, links: [r1 r2, r2 r3]}"})
	b.configure("r3", isisPath+"/system-id", "0000.0000.0001")
	b.configure("r3", topology.OSPFv2.Path()+"/explicit-router-id", "10.255.0.1")
	fetcher(t, b)("/metrics", `^segue_duplicate_id{.*"isis"} 1$`, `^segue_duplicate_id{.*"ospfv2"} 1$`)
}
