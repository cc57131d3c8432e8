package binding

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

const srv6Types = "ietf-srv6-types:"

// sidFormat is one of ietf-srv6-types' formats.
type sidFormat struct {
	name, description string
	block, node       uint8 // zero where the locator's length decides
	compressed        bool
}

var sidFormats = []sidFormat{
	{"uc-1", "full SIDs from a /64 locator", 40, 24, false},
	{"uc-128", "full SIDs from a locator of whole bytes, whose last 16 bits are the node", 0, 0, false},
	{"cnext-1616", "NEXT-CSID from a /32 locator", 16, 16, true},
	{"cnext-3216", "NEXT-CSID from a /48 locator", 32, 16, true},
	{"cnext-4816", "NEXT-CSID from a /64 locator", 48, 16, true},
	{"cnext-6416", "NEXT-CSID from a /80 locator", 64, 16, true},
}

func (f sidFormat) identity() string { return srv6Types + "srv6-sid-fmt-" + f.name }

// endBehaviors is those that Linux has for a node's SID. With NEXT-CSID it ignores PSP.
var endBehaviors = map[string]endpoint.Behavior{
	"End": endpoint.End.With(0), "End_PSP": endpoint.End.With(endpoint.PSP), "END.NEXT-CSID": endpoint.End.With(endpoint.NextCSID),
}

// srv6Settings is the global settings of ietf-srv6-base.
type srv6Settings struct {
	enabled  bool
	hold     time.Duration
	locators []srv6.Locator    // those that are enabled
	names    []string          // of all
	users    map[string]string // the instance that has each locator
}

func readSRv6(v tree.View, config *Settings) srv6Settings {
	s := srv6Settings{enabled: v.At("enable").Bool(), hold: time.Duration(v.At("sids/sid-holdtime").Uint()) * time.Minute, users: map[string]string{}}
	functions := map[string][]srv6.FunctionRange{}
	for _, format := range sidFormats {
		functions[format.identity()] = format.functions(nil)
	}
	for _, entry := range v.Each("sid-formats/format") {
		format := formatOf(entry.At("type"))
		functions[format.identity()] = format.functions(&entry)
		config.formats = append(config.formats, format)
	}
	var entries []tree.View // of s.locators
	for _, entry := range v.Each("locators/locator") {
		locator := readLocator(entry, functions[entry.At("format").Text()])
		s.names = append(s.names, locator.Name)
		if entry.At("enable").Bool() {
			s.locators = append(s.locators, locator)
			entries = append(entries, entry)
		}
	}
	for a, b := range overlaps(s.locators, func(a, b srv6.Locator) int { return a.Prefix.Compare(b.Prefix) }, func(a, b srv6.Locator) bool { return a.Prefix.Overlaps(b.Prefix) }) {
		earlier := s.locators[min(a, b)]
		later := s.locators[max(a, b)]
		entries[max(a, b)].At("prefix").Refuse(fmt.Sprintf("%s overlaps locator %q, %s", later.Prefix, earlier.Name, earlier.Prefix), "move one of them")
	}
	source := v.At("encapsulation/source-address")
	config.TunnelSource = readAddress(source)
	if source.Exists() && !config.TunnelSource.IsGlobalUnicast() {
		source.Refuse(source.Text()+" cannot be routed", "use a loopback's address")
	}
	config.SRv6 = s.enabled
	config.locators = s.names
	return s
}

func formatOf(v tree.View) sidFormat {
	return sidFormats[slices.IndexFunc(sidFormats, func(f sidFormat) bool { return f.identity() == v.Text() })]
}

// functions returns those that segue may give out, given the format's entry if there is one. The explicit block is left to others.
func (f sidFormat) functions(entry *tree.View) []srv6.FunctionRange {
	const firstFull, firstLocal = 0x40, 0xe000 // RFC 9800 5.2
	all := srv6.FunctionRange{First: firstFull, Last: math.MaxUint16}
	if f.compressed {
		all.First = firstLocal
	}
	if entry == nil {
		return []srv6.FunctionRange{all}
	}
	full := entry.At("uncompressed-16")
	compressed := entry.At("csid-next-16")
	if full.Exists() && f.name != "uc-1" || compressed.Exists() && (!f.compressed || f.name == "cnext-4816") {
		entry.Refuse("the model has no such settings for format "+f.name, "remove them")
	}
	start := compressed.At("local-id-block/start")
	all.First = uint16(numberOr(start, uint32(all.First)))
	if all.First < firstFull {
		start.Refuse("that leaves too few node IDs", fmt.Sprint("use ", firstFull, " or more"))
	}
	explicit := full.At("id-block/explicit").Or(compressed.At("local-id-block/explicit"))
	first := int(explicit.At("start").Uint())
	size := int(explicit.At("size").Uint())
	switch {
	case !explicit.Exists():
	case size == 0 || first <= int(all.First) || first+size > int(all.Last)+1:
		explicit.Refuse(fmt.Sprintf("the explicit block must lie within functions %d to %d", int(all.First)+1, all.Last), "give its start and its size")
	case first+size > int(all.Last):
		all.Last = uint16(first - 1)
	default:
		return []srv6.FunctionRange{{First: all.First, Last: uint16(first - 1)}, {First: uint16(first + size), Last: all.Last}}
	}
	return []srv6.FunctionRange{all}
}

func readLocator(v tree.View, functions []srv6.FunctionRange) srv6.Locator {
	format := formatOf(v.At("format"))
	prefix := v.At("prefix")
	l := srv6.Locator{
		Name: v.At("name").Text(), Prefix: netip.PrefixFrom(readAddress(prefix.At("address")), int(prefix.At("length").Uint())),
		Block: format.block, Compressed: format.compressed, Anycast: v.At("anycast").Bool(), Functions: functions,
	}
	address := l.Prefix.Addr().As16()
	bits := l.Prefix.Bits()
	if format.block == 0 {
		l.Block = uint8(bits - 16)
	}
	switch node := binary.BigEndian.Uint16(address[bits/8-2:]); {
	case format.block != 0 && bits != int(format.block+format.node):
		prefix.At("length").Refuse(fmt.Sprintf("format %s has a block of %d bits and a node of %d, so its locators are /%d", format.name, format.block, format.node, format.block+format.node), "change the length or the format")
	case bits%8 != 0:
		prefix.At("length").Refuse(fmt.Sprintf("/%d is not aligned to a byte", bits), "use a multiple of 8")
	case l.Prefix != l.Prefix.Masked():
		prefix.At("address").Refuse(fmt.Sprintf("%s is misaligned: it has bits set beyond its length", l.Prefix), "use "+l.Prefix.Masked().Addr().String()+", or a longer prefix")
	case !l.Prefix.Addr().IsGlobalUnicast() || l.Prefix.Addr().Is4In6():
		prefix.At("address").Refuse(l.Prefix.String()+" cannot be routed", "use a global or unique local prefix")
	case l.Compressed && (node == 0 || node >= functions[0].First):
		prefix.At("address").Refuse(fmt.Sprintf("node ID %x ends a container or is a local one (RFC 9800 5.1, 5.2)", node), fmt.Sprintf("end the locator with 1 to %x", functions[0].First-1))
	}
	l.End = readEndBehavior(v.At("node-sid-auto-allocation"), l.Compressed)
	return l
}

func readEndBehavior(v tree.View, compressed bool) endpoint.Behavior {
	name := either(compressed, "END.NEXT-CSID", "End_PSP")
	if asked := v.At("behavior"); asked.Exists() {
		name = strings.TrimPrefix(asked.Text(), srv6Types)
		if endBehaviors[name] == 0 || endBehaviors[name].Flavors().Has(endpoint.NextCSID) != compressed {
			asked.Refuse("Linux has no "+name+" for this format's node SID", "use "+either(compressed, "END.NEXT-CSID", "End or End_PSP"))
		}
	}
	if v.At("disable").Bool() {
		return 0
	}
	return endBehaviors[name]
}

// forInstance returns the settings of an IS-IS instance, or nil if it has SRv6 off.
func (s *srv6Settings) forInstance(instance tree.View, name string) *srv6.Config {
	v := instance.At("srv6-cfg")
	config := &srv6.Config{Persistent: v.At("persistent-end-x-sid").Bool(), Hold: s.hold, TILFA: instance.At("fast-reroute/srv6-ti-lfa/enable").Bool()}
	names := s.namedBy(v)
	if !v.At("enable").Bool() {
		return nil
	}
	if !s.enabled {
		v.At("enable").Refuse("SRv6 is not enabled on the router", "set /routing/segment-routing/srv6/enable to true")
	}
	for _, locator := range s.locators {
		if !slices.Contains(names, locator.Name) {
			continue
		}
		if other, taken := s.users[locator.Name]; taken {
			v.Refuse(fmt.Sprintf("instance %q already takes its SIDs from locator %q", other, locator.Name), "give each instance a locator of its own")
		}
		config.Locators = append(config.Locators, locator)
		s.users[locator.Name] = name
	}
	return config
}

// namedBy returns an instance's locators. The default is the one called that, or else the only one.
func (s *srv6Settings) namedBy(v tree.View) (names []string) {
	for _, name := range v.Each("locator-name") {
		names = append(names, name.Text())
	}
	switch useDefault := v.At("default-locator"); {
	case !useDefault.Bool():
	case len(names) > 0:
		v.At("locator-name").Refuse("locator-name applies only without default-locator", "remove one of them")
	case len(s.names) == 1:
		return s.names
	case slices.Contains(s.names, "default"):
		return []string{"default"}
	default:
		useDefault.Refuse(fmt.Sprintf("there are %d locators, and none is called default", len(s.names)), "call one that, or use locator-name")
	}
	return names
}

// readAvoidance reads the delays against micro-loops. Only IS-IS has SRv6's.
func readAvoidance(instance tree.View) (a spf.Avoidance) {
	if v := instance.At("segue:mpls-micro-loop-avoidance"); v.At("enable").Bool() {
		a.MPLS = readMilliseconds(v.At("rib-update-delay"), 0)
	}
	if instance.Name() == "isis" && instance.At("micro-loop-avoidance/srv6-enable").Bool() {
		a.SRv6 = readMilliseconds(instance.At("micro-loop-avoidance/srv6-rib-update-delay"), 0)
	}
	return a
}
