package predict

import (
	"context"
	"errors"
	"net"
	"net/http"
	"sync"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/live"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
)

// served is a simulated lab, with a live map that follows its router r1.
type served struct {
	*lab
	lock sync.Mutex
	url  string
}

func serve(t *testing.T, file string, m *live.Map) *served {
	s := &served{lab: start(t, file)}
	m.Read = func(context.Context) (live.Reading, error) {
		s.lock.Lock()
		defer s.lock.Unlock()
		if !s.Router("r1").Running() {
			return live.Reading{}, errors.New("r1 has stopped")
		}
		return live.Reading{Domains: record.FromState(s.Router("r1").State())}, nil
	}
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	s.url = "http://" + listener.Addr().String() + "/"
	var running sync.WaitGroup
	running.Go(func() { must(0, m.Serve(t.Context(), listener, "map.example")) })
	t.Cleanup(running.Wait)
	return s
}

// change does something to the network, and returns it as r1 then has it.
func (s *served) change(do func()) *whatif.Network {
	s.lock.Lock()
	defer s.lock.Unlock()
	do()
	must(0, s.Settle())
	return must(whatif.Load(record.FromState(s.Router("r1").State()), whatif.Options{}))
}

func liveMapFollowsACut(t *testing.T, b *browser) {
	s := serve(t, ring, &live.Map{Title: "ring"})
	n := s.change(func() {})
	b.visit(s.url + "#from=r1&to=r4&fail=link:r3-r2")
	b.expectTrace(n, failing(n, "link:r2-r3"), "r1", "r4")
	b.expectMatch("#loops li", `^r1 ⇄ r2, for r3, r4$`)
	b.expectRanking(n, whatif.Scenario{})
	b.expect("#status", "Live")
	b.pick("fail", "")
	b.press("-")
	before := b.middle(node(n, "r3") + " rect")

	n = s.change(func() { s.Router("r2").Port("to-r3").SetUp(false) })
	b.expectMatch("#lost li", `^A link between r2 and r3 is down since`)
	b.expect("section.now tbody tr", "1 r1 r5 30 16004", "2 r5 r4 10 ip")
	b.expect("#map .lost, "+line("r2-r3"), "")
	b.expectRanking(n, whatif.Scenario{})
	if after := b.middle(node(n, "r3") + " rect"); after.distance(before) > 1 {
		t.Errorf("the cut has moved r3 from %v to %v", before, after)
	}
	b.click(line("r3-r4"), 0)
	b.expect("#isolated li", "r3")
	b.screenshot("live")

	s.change(func() { s.Router("r2").Port("to-r3").SetUp(true) })
	b.expect("#lost li, #map .lost, #isolated li")

	s.lock.Lock()
	s.Router("r1").Kill()
	s.lock.Unlock()
	b.expect("#status", "Not live: r1 has stopped\n")
	b.expectChosen("r1", "r4", "link:r3-r4")
	b.do("Page.navigate", params{"url": "about:blank"})
}

func liveSlicesAndLoads(t *testing.T, b *browser) {
	traffic := &whatif.TrafficOptions{File: []byte("r1,r4,6G\n"), Bandwidth: 10e9}
	s := serve(t, string(testenv.Read(t, "../../examples/lab/slices.yaml")), &live.Map{Title: "slices", Traffic: traffic})
	b.visit(s.url + "#from=r1&to=r4")
	b.expect("#algorithm option", "shortest paths", "algorithm 128", "algorithm 129")
	b.expect("#loads tbody tr", "r1 to r2 6G 60%", "r2 to r4 6G 60%")
	b.pick("algorithm", "128")
	b.expect("section.now tbody tr", "1 r1 r3 5000 18004", "2 r3 r4 5000 ip")
	b.pick("fail", "link:r3-r4")
	b.expectMatch("#loads tbody tr", `^r3 to r4 6G 60% 0 0$`)
	b.pick("algorithm", "129")
	b.pick("figures", "metrics")
	b.expect(`.metric[data-name="r1-r2"]`, "pruned")
	b.screenshot("live-slice")
	b.do("Page.navigate", params{"url": "about:blank"})
}

func TestTheLiveMapAnswersOnlyItsOwnPage(t *testing.T) {
	t.Parallel()
	s := serve(t, "links: [r1 r2]", &live.Map{})
	for _, c := range []struct {
		method, path, host, site string
		want                     int
	}{
		{"GET", "api/chart", "localhost:8470", "same-origin", http.StatusOK},
		{"GET", "api/chart", "[::1]:8470", "", http.StatusOK},
		{"GET", "", "MAP.example", "cross-site", http.StatusOK},
		{"GET", "", "other.example:8470", "", http.StatusMisdirectedRequest},
		{"GET", "api/chart", "localhost.other.example", "", http.StatusMisdirectedRequest},
		{"GET", "api/ranking", "localhost", "cross-site", http.StatusForbidden},
		{"POST", "api/chart", "localhost", "", http.StatusMethodNotAllowed},
		{"GET", "api/chart?algorithm=x", "localhost", "", http.StatusBadRequest},
		{"GET", "api/outcome?version=old&fail=node:r1", "localhost", "", http.StatusConflict},
	} {
		// Every request goes to the test's own listener, whatever its Host header says.
		request := must(http.NewRequestWithContext(t.Context(), c.method, s.url+c.path, nil))
		request.Host = c.host
		request.Header.Set("Sec-Fetch-Site", c.site)
		reply := must((&http.Transport{DisableKeepAlives: true}).RoundTrip(request))
		_ = reply.Body.Close()
		if reply.StatusCode != c.want {
			t.Errorf("%+v has status %d", c, reply.StatusCode)
		}
	}
}
