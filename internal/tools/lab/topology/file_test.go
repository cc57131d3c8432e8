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
		"# nothing\n":                                                       "^a.yaml: the file is empty",
		"links:\n\t- r1 r2":                                                 "^a.yaml:2: .*indented with a tab",
		"name: caf\xe9":                                                     "^a.yaml:1: .*UTF-8",
		"links: [r1 r2]\n---\nlinks: [r2 r3]":                               "^a.yaml:3: a second YAML document",
		"links: [r1 r2]\nlinks: [r2 r3]":                                    `^a.yaml:2: "links" is given twice, first on line 1`,
		"areas: {1: {}, 0.0.0.1: {}}":                                       "area 0.0.0.1 is given twice",
		"protocol: isis isis":                                               "isis is given twice",
		"protocol: ospf2":                                                   `did you mean "ospfv2"`,
		"lnks: [r1 r2]":                                                     `did you mean "links"`,
		"links: [{ends: r1 r2, metric: 1.5}]":                               `whole number, and not "1.5"`,
		"links: [{ends: r1 r2, metric: }]":                                  "expected a number",
		"links: [{ends: r1 r2, lan: maybe}]":                                "true or false",
		"routers: &r {r1: *r}":                                              "inside its own anchor",
		"links: [r1 r2]\nversion:":                                          `^a.yaml:2: "version" has no value: expected 1$`,
		"links: [r1 r2]\nname: ''":                                          `^a.yaml:2: "" cannot name a lab`,
		"links: [r1 r2]\nevery-router: {level: }":                           `^a.yaml:2: "level" has no value: expected level-1 or`,
		"links: [r1 r2]\nevery-router: {area: ''}":                          `^a.yaml:2: "area" has no value`,
		"links: [r1 r2]\nevery-link: {mtu: []}":                             `^a.yaml:2: "mtu" has no value: expected a number`,
		"links: [r1 " + strings.Repeat("r", 49) + "]":                       "at most 48 letters",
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

func TestLongNamesGetInterfacesThatFit(t *testing.T) {
	plan, err := Parse("lab.yaml", []byte("links: [a rotterdam-cr1, a rotterdam-cr2, a rotterdam-c, a rotterdam-c, a rotterdam-c3, "+
		strings.Repeat("a frankfurt, ", 100)+"a rotterdam-cr1 rotterdam-cr2]"))
	if err != nil {
		t.Fatal(err)
	}
	ends := plan.Router("a").Ends
	for i, want := range map[int]string{
		0: "to-rotterdam_L1", 1: "to-rotterdam_L2", 2: "to-rotterdam-c", 3: "to-rotterdam_L4", 4: "to-rotterdam-c3",
		5: "to-frankfurt", 103: "to-frankfurt_99", 104: "to-frankfu_L105",
	} {
		if ends[i].Interface != want {
			t.Errorf("interface %d is %s, and not %s", i, ends[i].Interface, want)
		}
	}
	for i, want := range []string{"to-a", "to-rotterdam_R2", "to-rotterdam_R3"} {
		if port := plan.Links[105].Ends[i].SwitchPort(); port != want {
			t.Errorf("port %d is %s, and not %s", i, port, want)
		}
	}
}

func TestALabWithoutProtocolsLoadsAndSaysWhyNothingRuns(t *testing.T) {
	for file, want := range map[string]string{
		"links: [r1 r2]\nprotocol:":                         `^a.yaml:2: "protocol" has no value`,
		"links: [r1 r2]\n\nevery-router: {protocol: []}":    `^a.yaml:3: "protocol" has no value`,
		"links: [r1 r2]\nrouters: {r1: {protocol: }, r2: }": "<nil>",
	} {
		plan, err := Parse("a.yaml", []byte(file))
		if err != nil {
			t.Fatal(err)
		}
		if err := testenv.Match(fmt.Sprint(plan.CheckRunsProtocol()), want); err != nil {
			t.Errorf("%q: %v", file, err)
		}
	}
}

func TestDomains(t *testing.T) {
	for file, want := range map[string]string{
		"links: [a b, c d, b c]": "isis a b c d;",
		"links: [a b, c d e]":    "isis a b;isis c d e;",
		"{routers: {a: , b: {external: true}, c: }, links: [a b, b c]}":                       "isis a;isis c;",
		"{routers: {a: , b: {protocol: isis ospfv3}, c: {protocol: ospfv3}}, links: [a b c]}": "isis a b;ospfv3 b c;",
	} {
		plan, err := Parse("a.yaml", []byte(file))
		if err != nil {
			t.Fatal(err)
		}
		var got strings.Builder
		for _, domain := range plan.Domains() {
			got.WriteString(string(domain.Protocol))
			for _, r := range domain.Routers {
				got.WriteString(" " + r.Name)
			}
			got.WriteString(";")
		}
		if got.String() != want {
			t.Errorf("%s has %s", file, &got)
		}
	}
}
