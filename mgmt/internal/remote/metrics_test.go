package remote

import (
	"io"
	"net/http"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
)

// fetcher returns a function that gets a path from the metrics port, and matches the status and the body.
func fetcher(t *testing.T, b *bench) func(path string, patterns ...string) {
	return func(path string, patterns ...string) {
		t.Helper()
		client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
		response, err := client.Get("http://" + b.Metrics.Addr().String() + path)
		b.must(err)
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		b.match(response.Status+"\n"+string(body), patterns...)
	}
}

func TestMetricsCountOnlyWhatTheKernelHas(t *testing.T) {
	b := start(t, setting{topology: `
every-link: {isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}}
links: [r1 r2, r2 r3, r3 r4, r4 r5, r5 r1]`})
	fetch := fetcher(t, b)
	fetch("/metrics", `^segue_frr_protected_prefixes{cover="any".*} 11$`, `^segue_frr_unusable_prefixes{.*} 0$`,
		`^segue_routes{.*kind="label".*} [1-9]`, `^segue_kernel_lacks{feature="mpls"} 0$`)

	// The repairs need labels for three prefixes of each neighbour: its loopbacks, and its other link.
	b.simulate(func(r *sim.Router) { r.FIB.SetLacks(rib.Features{LabelTable: true, LabelPush: true}) })
	fetch("/metrics", `^segue_frr_protected_prefixes{cover="any".*} 5$`, `^segue_frr_unusable_prefixes{.*} 6$`,
		`^segue_frr_protected_prefixes{cover="link".*} 5$`, `^segue_routes{.*kind="label".*} 0$`,
		`^segue_kernel_lacks{feature="mpls"} 1$`, `^segue_kernel_lacks{feature="srv6"} 0$`)
}

func TestMetricsCountTheLabelsThatOthersHold(t *testing.T) {
	b := start(t, setting{topology: "links: [r1 r2, r2 r3]"})
	fetch := fetcher(t, b)
	fetch("/metrics", `^segue_kernel_label_clashes 0$`, `^segue_kernel_deleted_by_others_total 0$`)
	b.simulate(func(r *sim.Router) { r.FIB.SetRefused([]rib.Destination{{Label: 16003}, {Label: 99}}) })
	fetch("/metrics", `^segue_kernel_label_clashes 1$`)
}

func TestMetrics(t *testing.T) {
	b := start(t, setting{topology: "{protocol: isis ospfv2, links: [r1 r2, r2 r3, r3 r1]}"})
	fetch := fetcher(t, b)
	b.set(isisPath+"/interfaces/interface[name=to-r2]/fast-reroute/lfa/enabled", "true")
	fetch("/metrics",
		`^segue_adjacencies{instance_name="main",interface="to-r2",protocol="isis",state="up"} 1$`,
		`^segue_adjacencies{.*"to-r3",protocol="ospfv2",state="up"} 1$`,
		`^segue_database_entries{.*"isis",scope="level-2"} 3$`, `^segue_database_entries{.*scope="area-0.0.0.0"} [1-9]`,
		`^segue_spf_runs_total{.*"isis"} [1-9]`, `^segue_spf_duration_seconds_count `, `^segue_fib_duration_seconds_sum `,
		`^segue_switchovers_total 0$`,
		`^segue_frr_prefixes{.*"isis"} 2$`, `^segue_frr_protected_prefixes{cover="link",.*"isis"} 1$`,
		`^segue_dropped_packets_total{.*"to-r2",protocol="isis"} 0$`,
		`^segue_commit_id 2$`, `^# TYPE segue_switchovers_total counter`, `^process_resident_memory_bytes `)
	b.set(isisPath+"/interfaces/interface[name=to-r2]/hello-authentication/key-chain", "igp")
	fetch("/metrics", `^segue_adjacencies{.*"to-r2",protocol="isis",state="up"} 0$`,
		`^segue_dropped_packets_total{.*"to-r2",protocol="isis"} [1-9]`)
	fetch("/readyz", "^200")
	b.mutex.Lock()
	b.network.Router("r1").Kill()
	b.network.Router("r1").Start()
	b.mutex.Unlock()
	fetch("/readyz", "^503", "yet to converge")
	fetch("/healthz", "^200")
	b.simulate(func(*sim.Router) {})
	fetch("/readyz", "^200")
}
