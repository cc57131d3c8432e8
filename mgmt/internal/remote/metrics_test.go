package remote

import (
	"io"
	"net/http"
	"testing"

	"github.com/segue-routing/segue/internal/testing/sim"
)

func TestMetrics(t *testing.T) {
	b := start(t, setting{topology: "{protocol: isis ospfv2, links: [r1 r2, r2 r3, r3 r1]}"})
	fetch := func(path string, patterns ...string) {
		t.Helper()
		client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
		response, err := client.Get("http://" + b.Metrics.Addr().String() + path)
		b.must(err)
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		b.match(response.Status+"\n"+string(body), patterns...)
	}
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
