package words

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// outcome returns a command's targets, without their modules and the steps to a protocol, or else its error.
func outcome(mode Mode, line string) string {
	command, err := Parse(mode, strings.Fields(line))
	if err != nil {
		return err.Message()
	}
	var targets []string
	for _, target := range command.Targets {
		targets = append(targets, strings.TrimSpace(target.Path.String()+" "+target.Value))
	}
	noise := regexp.MustCompile(`(ietf|segue)[a-z0-9-]*:|'|/ietf-routing:routing/control-plane-protocols/control-plane-protocol`)
	return noise.ReplaceAllString(strings.Join(targets, "; "), "")
}

const eth1 = "[type=isis]/isis/interfaces/interface[name=eth1]"

const (
	address = "/interfaces/interface[name=lo]/ipv4/address[ip=192.0.2.4]"
	route   = "/static-routes/ipv6/route[destination-prefix=::/0]"
)

const flexSID = "/routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map" +
	"/connected-prefix-sid[prefix=::1/128][algorithm=flex-algo-128]/start-sid 5"

var examples = []struct {
	mode       Mode
	line, want string
}{
	{Set, "hostname a", "/system/hostname a"},
	{Set, "isis interface eth1", eth1},
	{Set, "isis interfaces eth1 metric 5", eth1 + "/metric/value 5"},
	{Set, "isis interfaces interface eth1 metric value 5", eth1 + "/metric/value 5"},
	{Set, "isis interface eth1 metric 5 level-1 6", eth1 + "/metric/value 5; " + eth1 + "/metric/level-1/value 6"},
	{Set, "isis interface eth1 bfd passive false", eth1 + "/bfd/enabled true; " + eth1 + "/passive false"},
	{Set, "isis interface eth1 bfd min-interval 9", eth1 + "/bfd/min-interval 9"},
	{Set, "isis interface eth1 ti-lfa", eth1 + "/fast-reroute/lfa/ti-lfa/enabled true"},
	{Set, "isis interface eth1 key-chain k", eth1 + "/hello-authentication/key-chain k"},
	{Set, "isis interface eth0 interface eth1", strings.Replace(eth1, "1", "0", 1) + "; " + eth1},
	{Set, "isis interface eth1 passive hostname a", eth1 + "/passive true; /system/hostname a"},
	{Set, "isis interface eth1 {passive:true}", eth1 + " {passive:true}"},
	{Set, "isis interface metric", "[type=isis]/isis/interfaces/interface[name=metric]"},
	{Set, "connected-prefix-sid ::1/128 128 start-sid 5", flexSID},
	{Set, "connected-prefix-sid ::1/128 algorithm 128 start-sid 5", flexSID},
	{Set, "connected-prefix-sid ::1/128 algorithm 2", `connected-prefix-sid algorithm: "2" is not valid; fix: use an algorithm: 0 for`},
	{Set, "isis interface eth1 delay 5", `isis interface eth1 has no "delay"; fix: it holds for all protocols`},
	{Set, "isis overload", "[type=isis]/isis/overload/status true"},
	{Set, "ospf interface e cost 5", "/ospf/areas/area/interfaces/interface[name=e]/cost 5"},
	{Set, "ospfv3 instance a area 0", "[type=ospfv3][name=a]/ospf/areas/area[area-id=0.0.0.0]"},
	{Set, "route ::/0 tag 1", "/static-routes/ipv6/route[destination-prefix=::/0]/tag 1"},
	{Set, "srgb 100 200", "/routing/segment-routing/sr-mpls/srgb/srgb[lower-bound=100][upper-bound=200]"},
	{Delete, "isis interface eth1 metric passive", eth1 + "/metric; " + eth1 + "/passive"},
	{Delete, "isis area-address 49.0001", "[type=isis]/isis/area-address[.=49.0001]"},
	{ReadState, "isis interface", "[type=isis]/isis/interfaces/interface"},
	{ReadState, "isis hostnames", "[type=isis]/isis/hostnames"},

	// Addresses are written as on other routers.
	{Set, "interface lo ipv4 address 192.0.2.4/32", address + "/prefix-length 32"},
	{Set, "interface lo address 192.0.2.4/32", address + "/prefix-length 32"},
	{Set, "interface lo address 192.0.2.4 prefix-length 32", address + "/prefix-length 32"},
	{Set, "interface lo addr 192.0.2.4/32", address + "/prefix-length 32"},
	{Set, "interface lo forwarding", `interface lo has no "forwarding"; fix: use one of: description, type, enabled, ipv4, address,`},
	{Delete, "interface lo address 192.0.2.4/32", address},
	{Delete, "interface lo address ::1/128", "/interfaces/interface[name=lo]/ipv6/address[ip=::1]"},
	{Set, "route ::/0 ::1 tag 1", route + "/next-hop/next-hop-address ::1; " + route + "/tag 1"},
	{Set, "route ::/0 next-hop ::1", route + "/next-hop/next-hop-address ::1"},
	{Set, "route ::/0 blackhole", route + "/next-hop/special-next-hop blackhole"},
	{Set, "route ::/0 fe80::1 out e", route + "/next-hop/next-hop-address fe80::1; " + route + "/next-hop/outgoing-interface e"},
	{Set, "isis net 49.01.0000.0000.0001.00", "[type=isis]/isis/area-address 49.01; [type=isis]/isis/system-id 0000.0000.0001"},
	{Set, "isis net 49.01", "net is not an area address, a system ID and 00; fix: "},

	// A stray word, or a habit from another router, changes nothing far away.
	{Set, "interface e description uplink to r2", `interface e has no "to"; fix: if the value has spaces`},
	{Set, "interface e description a dr", `interface e has no "dr"; fix: if the value has spaces`},
	{Set, "key-chain k key 1 keystring two words", "what follows the value of keystring is no setting's whole name; fix: if"},
	{Set, "interface e isis enabled false", `interface e has no "isis"; fix: name the protocol first`},
	{Set, "interface e isis passive", `interface e has no "isis"; fix: name the protocol first`},
	{Delete, "interface e isis", `interface e has no "isis"; fix: name the protocol first`},
	{Delete, "isis interface e metric ospf", `isis interface e metric has no "ospf"; fix: `},
	{Delete, "isis interface e key-chain sys", "delete takes no value for key-chain; fix: "},
	{Delete, "isis interface e key-chain system", `isis interface e has no "system"; fix: `},
	{Set, "ospf interface e cost 5 key-chain k", `ospf interface e has no "key-chain"; fix: `},
	{Delete, "ospf interface e key-chain k", `ospf interface e has no "key-chain"; fix: `},
	{Set, "isis interface e passive hostn a", `isis interface e has no "hostn"; fix: to start again from the top`},
	{Delete, "interface eth1 isis interface eth1", "/interfaces/interface[name=eth1]; " + eth1},
	{Delete, "key-chain a key-chain b", "/key-chains/key-chain[name=a]; /key-chains/key-chain[name=b]"},

	// What an entry lacks is not looked for in its parent, and a slip never deletes the entry.
	{Set, "isis interface eth1 metric 5 lsp-mtu 1400", `isis interface eth1 has no "lsp-mtu"; fix: `},
	{Set, "isis interface eth1 metric 5 description x", `isis interface eth1 has no "description"; fix: `},
	{Delete, "isis interface eth1 hostname", `isis interface eth1 has no "hostname"; fix: `},
	{Delete, "isis interface eth1 us x", `isis interface eth1 has no "us"; fix: `},
	{Delete, "isis interface eth1 passive no", "delete takes no value for passive; fix: "},
	{Set, "preference 5", `the top level has no "preference"; fix: `},
	{Set, "isis level-1 5", `"level-1" is ambiguous; fix: use one of: metric-type level-1, default-metric level-1, `},
	{Set, "route x", `route: "x" is not valid; fix: use an IPv4 prefix`},
	{ReadConfig, "route", `"route" is ambiguous; fix: use one of: static-routes ipv4 route, static-routes ipv6 route`},
	{Set, "static x", `static has no "x"; fix: use one of: route$`},
	{Set, "static main route ::/0 ::1", `static has no "main"; fix: to name an instance, write: static instance main;`},
	{Set, "isis core interface eth1", `isis has no "core"; fix: to name an instance, write: isis instance core;`},
	{Delete, "route ::/0 next-hop-address ::1", "delete takes no value for next-hop-address; fix: "},
	{Set, "isis spf-control", "isis spf-control needs a setting; fix: add one of: paths, ietf-spf-delay"},
	{Set, "system ntp", `segue does not implement "ntp"`},
	{ReadState, "hostname a", `"a" comes after a leaf; fix: `},
}

func TestWhatWordsMean(t *testing.T) {
	for _, example := range examples {
		got := outcome(example.mode, example.line)
		if got != example.want && (!strings.Contains(example.want, "; fix: ") || !strings.HasPrefix(got+"$", example.want)) {
			t.Errorf("%s\n got: %s\nwant: %s", example.line, got, example.want)
		}
	}
}

// sample returns a value that a key takes.
func sample(t *testing.T, key *schema.Node) string {
	values := append([]string{"16", "128", "red", "192.0.2.1", "192.0.2.0/24", "::1", "::/0", "0000.0000.0001"}, key.Type.Names...)
	at := slices.IndexFunc(values, func(value string) bool { return accepts(key, value) })
	if at < 0 {
		t.Fatalf("no sample suits %s of %s", key.Name, key.Parent.Name)
	}
	return values[at]
}

// A module that is added later needs nothing from this package.
func TestEverySettingHasWords(t *testing.T) {
	leaves := 0
	var walk func(s *schema.Node, words []string)
	walk = func(s *schema.Node, words []string) {
		for _, child := range Set.children(s) {
			words := append(slices.Clip(words), child.FullName())
			if s.WrappedList() != nil {
				words[len(words)-1] = child.Name
			}
			for _, key := range child.Keys {
				words = append(words, sample(t, child.Child(key)))
			}
			if !child.IsLeaf() {
				walk(child, words)
				continue
			}
			if child.Type.Form() != schema.Empty {
				words = append(words, "true")
			}
			command, err := Parse(Set, words)
			if err != nil || len(command.Targets) != 1 || command.Targets[0].Path.Schema() != child {
				t.Errorf("%v: %v, %v", words, command.Targets, err)
			}
			leaves++
		}
	}
	walk(schema.Load().Root, nil)
	if leaves < 400 {
		t.Errorf("only %d leaves were tried", leaves)
	}
}

func FuzzParse(f *testing.F) {
	for _, example := range examples {
		f.Add(uint8(example.mode), example.line)
	}
	f.Fuzz(func(t *testing.T, number uint8, line string) {
		mode := Mode(number % 4)
		words := strings.Split(line, " ")
		for _, choice := range Next(mode, words, "", func(tree.Path) []tree.Step { return nil }) {
			if choice.Help == "" {
				t.Errorf("%q has no help", choice.Word)
			}
		}

		command, err := Parse(mode, words)
		if err != nil {
			return
		}
		if len(command.Targets) == 0 || mode.reads() && len(command.Targets) > 1 {
			t.Fatalf("there are %d targets", len(command.Targets))
		}
		for _, target := range command.Targets {
			if s := target.Path.Schema(); mode != ReadState && s.State || !mode.reads() && s.Kind == facts.Leaf && s.IsKey() {
				t.Errorf("%s cannot be named", target.Path)
			}
		}
		if root := tree.NewRoot(); !mode.reads() && command.Apply(root) == nil {
			_ = tree.Validate(root) // The tree may be faulty, but must be fit to be checked.
		}
	})
}
