package topology

import (
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
)

// A lab file is refused in plain text, or gives each router a configuration that its daemon will load.
func FuzzLabFile(f *testing.F) {
	files, _ := filepath.Glob("../../../../examples/lab/*.yaml")
	for _, file := range files {
		f.Add(testenv.Read(f, file))
	}
	f.Add([]byte("links: [r1 r2, r1 r2]"))
	f.Add([]byte(`{version: 1, name: a, protocol: isis ospfv3, areas: {1: {area-type: stub-area}}, every-link: &l {mtu: 1400, isis: {passive: true}},
routers: {a: &r {level: level-1, area: 49.0002, srv6: full, srgb: 100-2000, last-hop: no-php}, b: {<<: *r, sr: false, config: {system: {contact: x}}}},
links: [{ends: [a, b], metric: [1, 2], lan: true, unnumbered: true, area: 0.0.0.1, ospf: {priority: 0}}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		plan, err := Parse("a.yaml", data)
		if err != nil {
			unprintable := func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }
			if !strings.HasPrefix(err.Error(), "a.yaml") || strings.ContainsFunc(err.Error(), unprintable) {
				t.Fatalf("the refusal is %q", err)
			}
			return
		}
		for _, r := range plan.Routers {
			if _, err := mgmt.Parse("", r.Config.Encode(mgmt.YAML)); err != nil {
				t.Fatal(err)
			}
		}
	})
}
