// This file reads the attributes of links: module segue's on an interface, and the nodes that ietf-isis-link-attr and
// ietf-ospf-link-attr add to an instance. It also reads administrative groups, by name and as masks.

package binding

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf"
)

// maxAdminGroups is how many groups can be configured. A definition with three such masks still fits in IS-IS's TLV.
const maxAdminGroups = 256

// maxTEMetric is the highest that fits in IS-IS's sub-TLV (RFC 5305 3.7).
const maxTEMetric = 1<<24 - 1

// ApplicationIdentities holds the identity of each standard application.
var ApplicationIdentities = []string{
	igp.AppRSVPTE:   "iana-igp-link-attr-apps:rsvp-te-app",
	igp.AppSRPolicy: "iana-igp-link-attr-apps:sr-policy-app",
	igp.AppLFA:      "iana-igp-link-attr-apps:lfa-app",
	igp.AppFlexAlgo: "iana-igp-link-attr-apps:flex-algo-app",
}

// readAdminGroupNames reads /routing/admin-groups, and returns the names by bit.
func (g *Global) readAdminGroupNames(v tree.View) (names map[uint32]string) {
	for _, entry := range v.Each("admin-group") {
		if names == nil {
			names = map[uint32]string{}
			g.adminGroups = map[string]uint32{}
		}
		name := entry.At("name").Text()
		bit := entry.At("bit").Uint()
		if other, taken := names[bit]; taken {
			entry.At("bit").Refuse(fmt.Sprintf("bit %d is already called %q", bit, other), "give each group a bit of its own")
		}
		names[bit] = name
		g.adminGroups[name] = bit
	}
	return names
}

// ReadAdminGroups returns the groups of a leaf-list of names and numbers, with those of some masks in hexadecimal.
func (g *Global) ReadAdminGroups(named []tree.View, masks ...tree.View) spf.AdminGroups {
	var bits []uint32
	for _, entry := range named {
		bits = append(bits, g.readAdminGroup(entry))
	}
	for _, mask := range masks {
		bits = append(bits, readMask(mask)...)
	}
	return spf.AdminGroupsOf(bits...)
}

func (g *Global) readAdminGroup(v tree.View) (bit uint32) {
	if number, err := strconv.ParseUint(v.Text(), 10, 8); err == nil {
		return uint32(number)
	}
	bit, known := g.adminGroups[v.Text()]
	if known {
		return bit
	}
	fix := fmt.Sprintf("give it a bit, as in routing/admin-groups: {%s: 0}", v.Text())
	if len(g.adminGroups) > 0 {
		fix = text.Suggest(v.Text(), slices.Sorted(maps.Keys(g.adminGroups)))
	}
	v.Refuse(fmt.Sprintf("there is no admin group called %q", v.Text()), fix)
	return 0
}

// readMask returns the bits that are set in a mask, whose most significant byte comes first (RFC 8776 4).
func readMask(v tree.View) (bits []uint32) {
	octets, _ := hex.DecodeString(strings.ReplaceAll(v.Text(), ":", "")) // The schema has checked it.
	for bit := range uint32(8 * len(octets)) {
		if octets[len(octets)-1-int(bit/8)]&(1<<(bit%8)) == 0 {
			continue
		}
		if bit >= maxAdminGroups {
			v.Refuse(fmt.Sprintf("the mask has bit %d set", bit), fmt.Sprintf("use bits 0 to %d", maxAdminGroups-1))
			return nil
		}
		bits = append(bits, bit)
	}
	return bits
}

// GroupMask returns the text of a mask of administrative groups. Unlike the wire, it starts with the highest groups.
func GroupMask(words ...uint32) string {
	var octets []byte
	for _, word := range slices.Backward(words) {
		octets = binary.BigEndian.AppendUint32(octets, word)
	}
	return yangtext.HexString(octets)
}

// readSRLGs returns the groups of a leaf-list, in order.
func readSRLGs(entries []tree.View) (groups []uint32) {
	for _, entry := range entries {
		groups = append(groups, entry.Uint())
	}
	slices.Sort(groups)
	return groups
}

// readLinkAttributes reads those of an entry of /interfaces.
func (g *Global) readLinkAttributes(v tree.View) igp.LinkAttributes {
	delay := v.At("delay").Uint()
	return igp.LinkAttributes{
		TEMetric:    readTEMetric(v.At("te-metric")),
		AdminGroups: g.ReadAdminGroups(v.Each("admin-groups")),
		SRLGs:       readSRLGs(v.Each("srlgs")),
		Bandwidth:   v.At("bandwidth").Uint(),
		Delay:       iface.Delay{Average: delay, Min: delay, Max: delay},
	}
}

// readTEMetric returns nil if the leaf is not set.
func readTEMetric(v tree.View) *uint32 {
	metric := leaf.Optional[uint32](v)
	switch {
	case metric == nil:
	case *metric == 0:
		// Each end of such a link may take the other for an equal-cost next hop.
		v.Refuse("a TE metric of 0 at both ends of a link can make packets loop on it", "use 1 or more")
	case *metric > maxTEMetric:
		v.Refuse("a TE metric has 24 bits", fmt.Sprintf("use %d or less", maxTEMetric))
	}
	return metric
}

// findInactiveLinkAttributes takes an entry of /interfaces. The instances must have been read.
func (g *Global) findInactiveLinkAttributes(v tree.View) {
	if !g.active[v.At("name").Text()] {
		g.InactiveBelow(v, "no IGP looks for neighbours on the interface", "te-metric", "admin-groups", "bandwidth", "delay")
	}
}

// ReadLinkEncoding reads an instance's isis-link-attr or ospf-link-attr.
func ReadLinkEncoding(v tree.View) igp.LinkEncoding {
	switch {
	case v.At("legacy").Exists():
	case v.At("transition").Exists():
		return igp.EncodingTransition
	case v.At("app-specific").Exists():
		return igp.EncodingAppSpecific
	}
	return igp.EncodingLegacy
}

// ReadLinkConfig returns the attributes of a protocol's interface, given its name and its isis-asla or ospf-asla.
// An application has the interface's own attributes, except for those that its entry sets.
func (g *Global) ReadLinkConfig(name string, asla tree.View, encoding igp.LinkEncoding) igp.LinkConfig {
	config := igp.LinkConfig{Common: g.linkAttributes[name]}
	for _, entry := range asla.Each("interface-asla") {
		application := igp.Application(slices.Index(ApplicationIdentities, entry.At("link-attr-app").Text()))
		specific := g.readApplicationAttributes(entry, config.Common)
		if encoding == igp.EncodingLegacy && application != igp.AppFlexAlgo {
			g.Inactive(entry, "the instance advertises link attributes in the legacy form: set transition or app-specific")
			continue
		}
		config.Specific[application] = &specific
	}
	return config
}

// readApplicationAttributes returns some attributes with the changes that an entry of interface-asla makes.
func (g *Global) readApplicationAttributes(v tree.View, attributes igp.LinkAttributes) igp.LinkAttributes {
	if metric := v.At("te-metric"); metric.Exists() {
		attributes.TEMetric = readTEMetric(metric)
	}
	if named, mask := v.Each("admin-groups"), v.At("admin-group"); len(named) > 0 || mask.Exists() {
		attributes.AdminGroups = g.ReadAdminGroups(named, mask)
	}
	if srlgs := v.Each("srlgs/srlg"); len(srlgs) > 0 {
		attributes.SRLGs = readSRLGs(srlgs)
	}
	return attributes
}
