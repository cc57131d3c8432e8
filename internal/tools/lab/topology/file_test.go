package topology

import (
	"fmt"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
)

const clean = `protocol: isis ospfv2
routers:
  r1: {area: 49.0010, sr: false, isis: {lsp-mtu: 1400}}
  r2: {area: 49.0010, sr: false, isis: {lsp-mtu: 1400}}
links:
  - {ends: r1 r2, metric: 20, mtu: 9000, area: 0.0.0.10, lan: true}
`

// outcome is all that a file decides, or the error.
func outcome(file string) string {
	plan, err := Parse("a.yaml", []byte(file))
	if err != nil {
		return err.Error()
	}
	var all strings.Builder
	for _, r := range plan.Routers {
		all.Write(r.Config.Encode(mgmt.YAML))
	}
	for _, link := range plan.Links {
		fmt.Fprintln(&all, "mtu", link.MTU)
	}
	return all.String()
}

func TestFilesAsPeopleSaveAndSpellThem(t *testing.T) {
	want := outcome(clean)
	if err := testenv.Match(want, `"49.0010"`, "area-id: 0.0.0.10", "cost: 20", "lsp-mtu: 1400", "mtu 9000", "broadcast"); err != nil {
		t.Fatal(err)
	}
	files := testenv.Resaved(clean)
	const settings = "{area: 49.0010, sr: false, isis: {lsp-mtu: 1400}}"
	for _, edit := range [][2]string{
		{"20", `"20"`}, {"20", "020"}, {"20", "['20', 20]"}, {"9000", "'9000'"}, {"0.0.0.10", "10"}, {"0.0.0.10", `"010"`},
		{"false", `"false"`}, {"true", "Yes"}, {"isis ospfv2", "isis, ospfv2"}, {"r1 r2", "[r1, r2]"}, {"protocol", "---\nprotocol"},
		{settings + "\n  r2: " + settings, "&r " + settings + "\n  r2: {<<: *r}"},
		{"1400}}\n  r2: " + settings, "&m 1400}}\n  r2: " + strings.Replace(settings, "1400", "*m", 1)},
	} {
		files[edit[1]] = strings.Replace(clean, edit[0], edit[1], 1)
		if files[edit[1]] == clean {
			t.Fatalf("there is no %q", edit[0])
		}
	}
	for what, file := range files {
		if got := outcome(file); got != want {
			t.Errorf("with %s: %s", what, got)
		}
	}
}

func TestFaultsNameTheirLineAndCause(t *testing.T) {
	for file, want := range map[string]string{
		"# nothing\n":                                           "^a.yaml: the file is empty",
		"links:\n\t- r1 r2":                                     "^a.yaml:2: .*indented with a tab",
		"name: caf\xe9":                                         "^a.yaml:1: .*UTF-8",
		"links: [r1 r2]\n---\nlinks: [r2 r3]":                   "^a.yaml:3: a second YAML document",
		"links: [r1 r2]\nlinks: [r2 r3]":                        `^a.yaml:2: "links" is given twice, first on line 1`,
		"areas: {1: {}, 0.0.0.1: {}}":                           "area 0.0.0.1 is given twice",
		"protocol: isis isis":                                   "isis is given twice",
		"protocol: ospf2":                                       `did you mean "ospfv2"`,
		"lnks: [r1 r2]":                                         `did you mean "links"`,
		"links: [{ends: r1 r2, metric: 1.5}]":                   `whole number, and not "1.5"`,
		"links: [{ends: r1 r2, metric: }]":                      "expected a number",
		"links: [{ends: r1 r2, lan: maybe}]":                    "true or false",
		"routers: &r {r1: *r}":                                  "inside its own anchor",
		"links: [" + strings.Repeat("a frankfurt, ", 100) + "]": "more than 99 links join a and frankfurt",
		"routers:\n  r1:\n    isis:\n      poi-tlv: true\n      lsp-mut: 9": `(?s)^a.yaml:5: .*did you mean "lsp-mtu".*router r1`,
		"routers:\n  r1:\n    isis:\n      poi-tlv: true\n      lsp-mtu: 9": `(?s)^a.yaml:5: .*at least 128.*router r1`,
	} {
		if err := testenv.Match(outcome(file), want); err != nil {
			t.Errorf("%.60q: %v", file, err)
		}
	}
}

func TestAnOverlayMayNeedAnother(t *testing.T) {
	const file = `
every-link: {isis: {hello-authentication: {key-chain: k}}}
every-router: {config: {key-chains: {key-chain: {name: k, key: {key-id: 1, crypto-algorithm: md5, key-string: {keystring: s}}}}}}
links: [r1 r2]`
	if _, err := Parse("a.yaml", []byte(file)); err != nil {
		t.Error(err)
	}
}

func TestCostGrowsInStepWithLinks(t *testing.T) {
	cost := func(links int) float64 {
		file := "every-link: {isis: {passive: true}}\nlinks: [" + strings.Repeat("r1 r2, ", links) + "]"
		return testing.AllocsPerRun(1, func() {
			if _, err := Parse("a.yaml", []byte(file)); err != nil {
				t.Fatal(err)
			}
		})
	}
	if ratio := cost(90) / cost(9); ratio > 11 {
		t.Errorf("ten times the links take %.1f times the allocations", ratio)
	}
}

func TestShortNamesLeaveRoomForMoreParallelLinks(t *testing.T) {
	plan, err := Parse("lab.yaml", []byte("links: ["+strings.Repeat("a b, ", 200)+"]"))
	if err != nil {
		t.Fatal(err)
	}
	if name := plan.Router("a").Ends[199].Interface; name != "to-b_200" {
		t.Errorf("the last interface is %s", name)
	}
}
