package predict

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/internal/tools/whatif/source"
	"github.com/segue-routing/segue/isis/packet"
)

func (l *lab) daemon(router string) record.Source {
	return record.Source{Name: router, Domains: record.FromState(l.Router(router).State())}
}

func export(domains []*record.Domain) []byte {
	var file bytes.Buffer
	must(0, record.Export(&file, domains))
	return file.Bytes()
}

func viaFile(s record.Source) record.Source {
	s.Domains = must(record.Import(export(s.Domains)))
	return s
}

func rankingOf(t *testing.T, domains []*record.Domain, assumed whatif.Assumption) string {
	ranking := must(must(whatif.Load(domains, whatif.Options{Protection: assumed})).Rank(t.Context(), whatif.Scenario{}))
	return string(must(json.MarshalIndent(ranking.Failures, "", " ")))
}

func TestARouterOfEachAreaMakesTheWholeNetwork(t *testing.T) {
	for _, name := range []string{"isis-summaries", "ospfv2-borders", "ospfv3-totally"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := start(t, designs[name].file(rand.New(rand.NewPCG(1, 0))))
			want := rankingOf(t, source.Simulated(l.Network), whatif.NodeProtection)
			capture := record.Source{Name: "capture", Domains: must(source.Capture(&l.capture))}
			for how, sources := range map[string][]record.Source{
				"daemons":   {l.daemon("r6"), l.daemon("r9"), l.daemon("r1")},
				"files":     {viaFile(l.daemon("r3")), viaFile(l.daemon("r5"))},
				"a mixture": {l.daemon("r9"), viaFile(capture), viaFile(l.daemon("r5"))},
			} {
				if diff := cmp.Diff(want, rankingOf(t, record.Merge(sources), whatif.NodeProtection)); diff != "" {
					t.Errorf("from %s the ranking differs:\n%s", how, diff)
				}
			}
			if rankingOf(t, l.daemon("r6").Domains, whatif.NodeProtection) == want {
				t.Error("one router has seen it all")
			}
		})
	}
}

func TestTheNewerSourceWins(t *testing.T) {
	for _, protocol := range []string{"isis", "ospfv2"} {
		l := start(t, "protocol: "+protocol+"\nlinks: [r1 r2, r2 r3, r3 r1]")
		old := viaFile(l.daemon("r1"))
		l.Router("r2").Port("to-r3").SetUp(false)
		l.Run(2 * time.Hour)
		for _, sources := range [][]record.Source{{old, l.daemon("r2")}, {l.daemon("r2"), old}} {
			n := must(whatif.Load(record.Merge(sources), whatif.Options{}))
			err := testenv.Match(strings.Join(n.Notes, "\n"), `in different versions`, `were taken from`)
			if len(n.Links) != 2 || err != nil {
				t.Errorf("%s has the links %v; %v", protocol, n.Links, err)
			}
		}
	}
}

func TestACustomersInstanceJoinsItsVRFAndNotTheCore(t *testing.T) {
	l := start(t, string(testenv.Read(t, "../../examples/lab/vrf.yaml")))
	var sources []record.Source
	for _, r := range l.Routers {
		sources = append(sources, viaFile(l.daemon(r.Name)))
	}
	sizes := func(domains []*record.Domain) (sizes []int) {
		for _, d := range domains {
			sizes = append(sizes, len(must(whatif.Load([]*record.Domain{d}, whatif.Options{})).Routers))
		}
		return slices.Sorted(slices.Values(sizes))
	}
	if got, want := sizes(record.Merge(sources)), sizes(source.Simulated(l.Network)); !slices.Equal(got, want) {
		t.Errorf("the instances have %v routers, and not %v", got, want)
	}
}

func TestAnExportHasNoPassword(t *testing.T) {
	l := start(t, "every-router: {isis: {authentication: {key: opensesame, crypto-algorithm: cleartext}}}\nlinks: [r1 r2]")
	if !bytes.Contains(l.capture.Bytes(), []byte("opensesame")) {
		t.Fatal("the password is not on the wire")
	}
	for _, domains := range [][]*record.Domain{l.daemon("r1").Domains, must(source.Capture(&l.capture))} {
		for _, lsps := range must(record.Import(export(domains)))[0].LSPs {
			if slices.ContainsFunc(lsps, func(lsp packet.RawLSP) bool { return bytes.Contains(lsp, []byte("opensesame")) }) {
				t.Error("an LSP has the password")
			}
		}
	}
}

// The file is never to be written again: it stands for those that people have kept.
func TestAFileOfFormat1StillOpens(t *testing.T) {
	stored := testenv.Read(t, "testdata/database-1.json")
	for how, text := range testenv.Resaved(string(stored)) {
		domains, err := record.Import([]byte(text))
		if err != nil {
			t.Fatalf("%s: %v", how, err)
		}
		if diff := cmp.Diff(string(stored), string(export(domains))); diff != "" {
			t.Errorf("%s, it is not read whole:\n%s", how, diff)
		}
	}
	n := must(whatif.Load(must(record.Import(stored)), whatif.Options{Protection: whatif.Advertised}))
	trace := must(n.Tracer(must(n.Scenario([]string{"link:r1-r2"}, nil, nil))).Trace("r1", "r2"))
	if err := testenv.Match(string(trace.Text(0)), `^Repair.*delivered at r2`); err != nil {
		t.Error(err)
	}
}

func FuzzImport(f *testing.F) {
	f.Add(testenv.Read(f, "testdata/database-1.json"))
	f.Fuzz(func(t *testing.T, data []byte) {
		domains, _ := record.Import(data)
		for _, d := range domains {
			if n, err := whatif.Load([]*record.Domain{d}, whatif.Options{Protection: whatif.Advertised}); err == nil {
				must(n.Audit(t.Context(), nil))
			}
		}
	})
}
