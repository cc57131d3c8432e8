//go:build kernel

package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
)

const metricsAddress = "127.0.0.1:9100"

// smallRead is a question whose answer does not grow with the network.
type smallRead struct {
	name    string
	request command.Request // A scrape has none.
	want    string          // is in the answer
}

func showRequest(view string, asJSON bool, args ...string) command.Request {
	return command.Request{Verb: command.Show, View: northbound.View{View: view, Args: args, JSON: asJSON}}
}

func (s setting) smallReads() []smallRead {
	const node = 77
	keyword := s.protocol.Keyword()
	address := s.network.address(node, 0).String()
	id := address
	if s.protocol == topology.ISIS {
		id = systemID(node).String()
	}
	return []smallRead{
		{"one leaf", command.Request{Verb: command.Get, Path: "/routing/router-id", Format: northbound.JSON}, "router-id"},
		{"the neighbours", showRequest(keyword+" neighbors", false), "to-gen"},
		{"one route", showRequest("route", false, address+"/32"), address},
		{"one router's part of the database", showRequest(keyword+" database", false, "detail", id), address},
		{"a scrape", command.Request{}, "segue_frr_protected_prefixes"},
	}
}

// BenchmarkSmallReads sets the daemon's CPU time for each small read beside that with a tenth of the routers.
// The two daemons take turns, so that whatever else the machine does slows both.
func BenchmarkSmallReads(b *testing.B) {
	const batches, peer = 9, "500 routers"
	eachSetting(b, generated(5000), func(b *testing.B, s setting) {
		s.repairs = true
		s.metrics = true
		tenth := s
		tenth.network = generate(500)
		large, err := begin(b, s, segue)
		large.failed(err)
		small, err := begin(b, tenth, segue)
		small.failed(err)

		for i, read := range s.smallReads() {
			results := map[string]samples{}
			for range batches {
				results[segue] = append(results[segue], large.timeBatch(read))
				results[peer] = append(results[peer], small.timeBatch(tenth.smallReads()[i]))
			}
			report(s, "reading "+read.name+": CPU, µs", 2, results)
		}
	})
}

// timeBatch repeats a read, and returns the microseconds of the daemon's CPU time for each.
func (t *trial) timeBatch(read smallRead) float64 {
	const repeats = 20
	before := t.cpu()
	for range repeats {
		answer, err := t.answer(read.request)
		t.Must(err)
		if !bytes.Contains(answer, []byte(read.want)) {
			t.b.Fatalf("%s lacks %q: %.500s", read.name, read.want, answer)
		}
	}
	return 1000 * milliseconds(t.cpu()-before) / repeats
}

// answer sends a request to the control socket, or with none scrapes the metrics.
func (t *trial) answer(request command.Request) ([]byte, error) {
	if request.Verb != "" {
		return t.Send(t.b.Context(), "dut", request)
	}
	var conn net.Conn
	err := t.In("dut", func() (err error) {
		conn, err = net.Dial("tcp", metricsAddress)
		return err
	})
	if err != nil {
		return nil, err
	}
	defer conn.Close()

	fmt.Fprint(conn, "GET /metrics HTTP/1.0\r\n\r\n")
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return io.ReadAll(response.Body)
}

// BenchmarkClosViews prints every view of a leaf of the Clos, as text and as JSON, and reports the most that one adds.
func BenchmarkClosViews(b *testing.B) {
	const spines, leaves, allowed = 64, 1000, 50
	s := setting{protocol: topology.ISIS, network: clos(spines, leaves), repairs: true, uplinks: spines}
	results := each(b, s, everyone[:1], (*trial).weighViews)
	results["allowed"] = samples{allowed}
	report(s, "the most that any show adds to resident memory, MB", 1, results)
}

// weighViews returns by how much the daemon's resident set, at its peak during any view, exceeds that before the first.
func (t *trial) weighViews() (samples, error) {
	requests := []command.Request{showRequest("isis database", false, "detail"), showRequest("isis database", true, "detail")}
	for _, view := range show.Views {
		requests = append(requests, showRequest(view.Name, false), showRequest(view.Name, true))
	}

	process := fmt.Sprint("/proc/", t.daemons[0].Pid)
	before := t.memory()
	most := 0.0
	for _, request := range requests {
		const resetPeak = "5" // See proc_pid_clear_refs(5).
		t.Must(os.WriteFile(process+"/clear_refs", []byte(resetPeak), 0))
		began := t.cpu()
		if err := command.Copy(t.b.Context(), io.Discard, t.File("dut", "socket"), request); err != nil {
			return nil, err
		}
		peak, err := peakMemory(process)
		if err != nil {
			return nil, err
		}
		if cpu := t.cpu() - began; cpu > still/20 {
			t.b.Logf("%v: %.1f MB above %.1f, and %.0f ms of CPU", request.View, peak-before, before, milliseconds(cpu))
		}
		most = max(most, peak-before)
	}
	return samples{most}, nil
}

// peakMemory returns a process's highest resident set, in megabytes.
func peakMemory(process string) (float64, error) {
	status, err := os.ReadFile(process + "/status")
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kilobytes float64
	_, err = fmt.Sscan(rest, &kilobytes)
	return kilobytes / 1024, err
}
