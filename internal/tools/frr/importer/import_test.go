package importer

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/mgmt"
)

var update = flag.Bool("update", false, "write testdata/*.out again")

// secret is in every key and password of the samples.
const secret = "s3c"

func samples(t testing.TB) []string {
	files, _ := filepath.Glob("testdata/*.conf")
	if len(files) == 0 {
		t.Fatal("there are no samples")
	}
	return files
}

func translate(text string, options Options) (*Result, error) {
	return Import([]conf.Source{{Name: "frr.conf", Data: []byte(text)}}, options)
}

func mustTranslate(t *testing.T, text string, options Options) (config, report string, result *Result) {
	t.Helper()
	result, err := translate(text, options)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	result.Report(&out, false)
	return string(result.Document.Encode(mgmt.Short)), out.String(), result
}

// Each sample's .out has its report, its translation, and what remains to FRR.
func TestSamples(t *testing.T) {
	for _, file := range samples(t) {
		config, report, result := mustTranslate(t, string(testenv.Read(t, file)), Options{})
		got := fmt.Sprintf("%s-- segue --\n%s-- FRR --\n%s", report, config, result.Lines.Remainder())
		golden := strings.TrimSuffix(file, ".conf") + ".out"
		if *update {
			if err := os.WriteFile(golden, []byte(got), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if got != string(testenv.Read(t, golden)) {
			t.Errorf("%s has changed: run with -update, and read the difference", golden)
		}

		var all strings.Builder
		result.Report(&all, true)
		if strings.Contains(all.String(), secret) {
			t.Errorf("the report on %s has a secret:\n%s", file, &all)
		}
		if _, err := mgmt.Parse("out.yaml", []byte(config)); err != nil {
			t.Error(err)
		}
	}
}

// FRR itself judges that the samples are in its language, and that what remains of them is.
func TestFRRTakesTheSamples(t *testing.T) {
	vtysh := testenv.Tool(t, filepath.Join(testenv.Root(t), "bin", "frr10", "run", "vtysh"))
	folder := filepath.Dir(testenv.Write(t, "vtysh.conf", nil))
	for _, file := range samples(t) {
		if strings.HasPrefix(filepath.Base(file), "odd-") {
			continue
		}
		_, _, result := mustTranslate(t, string(testenv.Read(t, file)), Options{})
		for _, input := range []string{file, testenv.Write(t, "remaining.conf", result.Lines.Remainder())} {
			output, err := exec.Command(vtysh, "--dryrun", "--config_dir", folder, "--vty_socket", folder, "-f", input).CombinedOutput()
			if err != nil {
				t.Errorf("%s: %v: %s", file, err, output)
			}
		}
	}
}

func TestLayoutDoesNotMatter(t *testing.T) {
	unindented := func(text string) (lines string) {
		for line := range strings.Lines(text) {
			lines += strings.TrimLeft(line, " ")
		}
		return lines
	}
	for _, file := range samples(t) {
		text := string(testenv.Read(t, file))
		want, _, _ := mustTranslate(t, text, Options{})
		for name, variant := range map[string]string{
			"CRLF":           strings.ReplaceAll(text, "\n", "\r\n"),
			"CR":             strings.ReplaceAll(text, "\n", "\r"),
			"tabs":           strings.ReplaceAll(text, " ", "\t"),
			"no indentation": unindented(text),
			"a mark":         "\ufeff" + text,
			"a prompt":       "r1# show running-config\nBuilding configuration...\n\nCurrent configuration:\n!\n" + text + "end\nr1# ",
			"a shell":        "[me@r1 ~]$ sudo vtysh\n\nHello, this is FRRouting (version 8.4.4).\nr1#sh run\n" + text + "me@r1:~$\n",
		} {
			if got, _, _ := mustTranslate(t, variant, Options{}); got != want {
				t.Errorf("%s with %s gives:\n%s", file, name, got)
			}
		}
	}
}

const (
	isisBase = "router isis 1\n net 49.0001.0000.0000.0001.00\n is-type level-2-only\ninterface e1\n ip router isis 1\n"
	ospfBase = "router ospf\n ospf router-id 1.1.1.1\ninterface e1\n ip address 10.0.0.1/24\n ip ospf area 0\n"
)

func TestOtherWaysToSayTheSame(t *testing.T) {
	const inISIS, inOSPF = isisBase + "router isis 1\n", ospfBase + "router ospf\n"
	for _, c := range [][2]string{
		{isisBase + "isis metric 5\nno isis metric", isisBase},
		{isisBase + "isis metric level-2 5\nisis metric 7", isisBase + "isis metric 7"},
		{isisBase + "isis password md5 x\nno isis password", isisBase},
		{isisBase + "ipv6 router isis 1\nno ipv6 router isis", isisBase},
		{isisBase + "isis bfd\nisis bfd profile p\nno isis bfd profile", isisBase + "isis bfd"},
		{isisBase + "int e1\nisis net point", isisBase + "isis network point-to-point"},
		{inISIS + "segment-routing on\nno segment-routing", isisBase},
		{inISIS + "redistribute ipv4 static level-2 metric 5\nno redistribute ipv4 static level-2", isisBase},
		{inISIS + "lsp-timers gen-interval 1 refresh-interval 400 max-lifetime 800", inISIS + "max-lsp-lifetime 800\nlsp-refresh-interval 400"},
		{inISIS + "segment-routing on\nsegment-routing local-block 100 199\nsegment-routing global-block 200 299",
			inISIS + "segment-routing on\nsegment-routing global-block 200 299 local-block 100 199"},
		{isisBase + "router ospf\nnetwork 0.0.0.0/0 area 0\nno router ospf", isisBase},
		{isisBase + "l2vpn a type vpls\nmtu 1600\nno l2vpn a type vpls", isisBase},
		{"interface e1\nip router isis 1\nrouter isis 1\nis-type level-2-only\nnet 49.0001.0000.0000.0001.00", isisBase},
		{ospfBase + "no ip ospf area\nrouter ospf\nnetwork 10.0.0.0/8 area 5\nnetwork 10.0.0.0/24 area 0.0.0.0", ospfBase},
		{inOSPF + "passive-interface default", ospfBase + "ip ospf passive"},
		{inOSPF + "passive-interface default\nno passive-interface e1", ospfBase},
		{ospfBase + "ospf cost 9\nip ospf cost 5 10.0.0.1", ospfBase + "bandwidth 20000"},
		{ospfBase + "ip ospf dead-interval minimal hello-multiplier 3\nno ip ospf dead-interval", ospfBase},
		{inOSPF + "area 0 stub no-summary\nno area 0 stub", ospfBase},
		{inOSPF + "distance ospf external 5\nno distance ospf\ndistance 9\nno distance", ospfBase},
		{"router ospf6\nrouter-id 1.1.1.1\ninterface e1 area 0", "int e1\nipv6 ospf6 area 0\nrouter ospf6\nospf6 router-id 1.1.1.1"},
		{"ip route 10.1.2.3 255.0.0.0 Null0", "ip route 10.0.0.0/8 blackhole"},
		{"ip route 10.0.0.0/8 1.1.1.1 5\nip route 10.0.0.0/8 1.1.1.2\nno ip route 10.0.0.0/8 1.1.1.2\nip route 10.0.0.0/8 1.1.1.1 tag 3 7",
			"ip route 10.0.0.0/8 1.1.1.1 7 tag 3"},
		{"ip route 10.0.0.0/8 e1 vrf red", "vrf red\nip route 10.0.0.0/8 e1\nexit-vrf"},
		{"r1(config)# interface e1\nr1(config-if)# ip address 10.0.0.1/24", "interface e1\nip address 10.0.0.1/24"},
	} {
		got, report, result := mustTranslate(t, c[0], Options{})
		if want, _, _ := mustTranslate(t, c[1], Options{}); got != want || len(result.Unsupported()) > 0 {
			t.Errorf("%s\ngives\n%s%s\nand not\n%s", c[0], report, got, want)
		}
	}
}

func TestTheHostTellsWhatTheFilesDoNot(t *testing.T) {
	const text = "router ospf\n network 10.0.0.0/16 area 1\nrouter ospf vrf red\n network 10.0.0.0/16 area 2\n"
	if _, report, _ := mustTranslate(t, text, Options{}); !strings.Contains(report, "frr.conf:2: not supported") {
		t.Errorf("without the host:\n%s", report)
	}

	port := func(name, vrf, address string, speed uint32) iface.Interface {
		addresses := []iface.Address{iface.AddressFrom(netip.MustParsePrefix(address))}
		return iface.Interface{Name: name, VRF: vrf, Ethernet: true, Speed: speed, Addresses: addresses}
	}
	host := []iface.Interface{port("a", "", "10.0.0.1/24", 40000), port("b", "red", "10.0.0.1/24", 1000), port("c", "", "10.1.0.1/24", 0)}
	_, report, result := mustTranslate(t, text, Options{Host: host})
	want, err := mgmt.Parse("want.yaml", []byte(`
ospfv2 main: {explicit-router-id: 10.1.0.1, auto-cost: true, graceful-restart/helper-enabled: false, areas: {1: {interfaces: {a: {cost: 3}}}}}
ospfv2 red: {vrf: red, vrf-lite: true, explicit-router-id: 10.0.0.1, auto-cost: true, graceful-restart/helper-enabled: false,
  areas: {2: {interfaces: [b]}}}`))
	if err != nil {
		t.Fatal(err)
	}
	if got := result.Document.Encode(mgmt.Short); !bytes.Equal(got, want.Encode(mgmt.Short)) {
		t.Errorf("%s%s", report, got)
	}
}

func TestFilesThatAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"": "it is empty", "! only\n# comments\n": "it is empty",
		"hostname r1\ninterface Gi0/0\n ip address 10.0.0.1 255.255.255.0\n": "frr.conf:3: this is not a configuration of FRR's: it looks like a Cisco",
		"router id 10.0.0.1;\nprotocol device {}\n":                          "BIRD",
		"set protocols isis interface lo0\n":                                 "Junos",
		"routing:\n  router-id: 10.0.0.1\n":                                  "YAML",
		"<config><a/></config>":                                              "XML",
		"bgpd=yes\nospfd=no\n":                                               "list of daemons",
		"Dear reader,\n":                                                     "not a configuration of FRR's",
		"\x1f\x8b\x08":                                                       "gzip",
		"hostname r\x00\x01":                                                 "control character",
		strings.Repeat("x", 1<<20):                                           "the line has over",
		strings.Repeat("bfd\n", textfile.MaxNodes+1):                         "too many elements",
		strings.Repeat("\n", textfile.MaxSize+1):                             "larger than 64 MiB",
	} {
		if _, err := translate(text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

// A list that is made into a set must still permit just what its first matching rule does.
func TestListsAsSetsAgreeWithFirstMatch(t *testing.T) {
	const longest = 6
	random := rand.New(rand.NewPCG(1, 2))
	prefixOf := func(bits, value int) netip.Prefix {
		return netip.PrefixFrom(netip.AddrFrom4([4]byte{byte(value << (8 - longest))}), bits).Masked()
	}
	permits := func(rules []rule, p netip.Prefix) bool {
		at := slices.IndexFunc(rules, func(r rule) bool {
			return r.prefix.Contains(p.Addr()) && r.shortest <= p.Bits() && p.Bits() <= r.longest
		})
		return at >= 0 && rules[at].permits
	}
	for range 300 {
		lists := []*filter{new(filter), new(filter)}
		for i := range 10 {
			prefix := prefixOf(random.IntN(4), random.IntN(1<<longest))
			shortest := prefix.Bits() + random.IntN(2)
			each := rule{span: span{prefix, shortest, shortest + random.IntN(3)}, permits: random.IntN(3) > 0}
			lists[i%2].rules = append(lists[i%2].rules, each)
		}
		both := new(translation).intersection(lists)
		for i := range (longest + 1) << longest {
			p := prefixOf(i>>longest, i%(1<<longest))
			if want := permits(lists[0].rules, p) && permits(lists[1].rules, p); permits(both.rules, p) != want {
				t.Fatalf("%s: want %v from %v and %v", p, want, lists[0].rules, lists[1].rules)
			}
		}
	}
}

// Whatever is read must come out valid or be refused, and every line must get a verdict.
func FuzzImport(f *testing.F) {
	for _, file := range samples(f) {
		f.Add(string(testenv.Read(f, file)))
	}
	f.Fuzz(func(t *testing.T, text string) { checkAccount(t, text) })
}

func checkAccount(t *testing.T, text string) {
	result, err := translate(text, Options{})
	if err != nil && strings.Contains(err.Error(), "refuses the translation") {
		t.Errorf("no line is blamed for %v, in:\n%s", err, text)
	}
	if err != nil {
		return
	}
	for line := range result.Lines.Walk() {
		if heading(line.Verdict) == "" {
			t.Errorf("%s has no verdict", line.Position)
		}
	}
	if _, err := mgmt.Parse("out.yaml", result.Document.Encode(mgmt.Short)); err != nil {
		t.Errorf("%v, in:\n%s", err, text)
	}
}

// Bytes that change at random seldom leave a command whole, so this drops, negates, repeats and shortens whole lines.
func TestMangledSamples(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, file := range samples(t) {
		lines := strings.Split(string(testenv.Read(t, file)), "\n")
		for range 25 {
			var mangled []string
			for _, line := range lines {
				words := strings.Fields(line)
				switch random.IntN(25) {
				case 0:
				case 1:
					mangled = append(mangled, line, "no "+line)
				case 2:
					mangled = append(mangled, line, "no "+strings.Join(words[:random.IntN(len(words)+1)], " "))
				case 3:
					mangled = append(mangled, line, lines[random.IntN(len(lines))])
				default:
					mangled = append(mangled, line)
				}
			}
			checkAccount(t, strings.Join(mangled, "\n"))
		}
	}
}
