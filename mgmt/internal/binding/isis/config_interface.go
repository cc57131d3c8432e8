// This file reads interfaces/interface of ietf-isis (RFC 9130).

package isis

import (
	"math"
	"strconv"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// segue uses these for a timer that is not-set.
const (
	defaultHelloInterval      = 10 * time.Second
	defaultCSNPInterval       = 10 * time.Second
	defaultRetransmitInterval = 5 * time.Second
)

func (r instanceReader) readInterfaces() {
	for _, entry := range r.instance.Each("interfaces/interface") {
		c := r.readInterface(entry)
		r.global.ClaimInterface(entry, binding.InterfaceUse{
			Interface: c.Name,
			Instance:  r.config.Name,
			Protocol:  "IS-IS",
			Passive:   c.Passive,
			SRMPLS:    r.config.SR != nil,
		})
		r.config.Interfaces = append(r.config.Interfaces, c)
	}
}

func (r instanceReader) readInterface(v tree.View) isisdata.InterfaceConfig {
	name := v.At("name").Text()
	c := isisdata.InterfaceConfig{
		Name:               name,
		Enabled:            v.At("enabled").Bool(),
		Passive:            v.At("passive").Bool(),
		PointToPoint:       v.At("interface-type").Text() == "point-to-point",
		Levels:             readLevels(v.At("level-type")),
		HelloPadding:       v.At("hello-padding/enabled").Bool(),
		Families:           r.global.Families[name],
		Attributes:         r.global.ReadLinkConfig(name, v.At("isis-asla"), r.config.LinkEncoding),
		Keys:               readAuthentication(v.At("hello-authentication"), r.global),
		CSNPInterval:       leaf.Seconds(v.At("csnp-interval"), defaultCSNPInterval),
		SendOnly:           v.At("hello-authentication/send-only").Bool(),
		RetransmitInterval: leaf.Seconds(v.At("lsp-retransmit-interval"), defaultRetransmitInterval),
		PacingInterval:     leaf.Milliseconds(v.At("lsp-pacing-interval"), 0),
		BFD:                r.global.ReadBFD(v.At("bfd"), name),
	}
	c.SRLGs = c.Attributes.For(igp.AppLFA, nil).SRLGs
	lfa := v.At("fast-reroute/lfa")
	c.Protection[packet.Level1] = r.global.ReadProtection(lfa, lfa.At("level-1"))
	c.Protection[packet.Level2] = r.global.ReadProtection(lfa, lfa.At("level-2"))

	readInterfaceFamilies(v.At("address-families"), &c)
	c.Topologies = r.readInterfaceTopologies(v, c.Levels&r.config.Levels)
	c.Mesh = readMeshGroup(v, c.PointToPoint)
	r.readPrefixAttributes(v, &c)
	r.readAdjSIDs(v, &c)
	r.readReverseMetric(v.At("reverse-metric"), &c)
	r.readDrain(&c)
	c.LDPSync = r.global.ReadLDPSync(v.At("mpls/ldp/igp-sync"), c.Families, name)
	c.Suppression = binding.ReadSuppression(v, r.instance)
	readHellos(v, &c)
	return c
}

// readInterfaceFamilies limits an interface to the families that it lists, if it lists any. Those then run even
// if the interface has no address of theirs.
func readInterfaceFamilies(v tree.View, c *isisdata.InterfaceConfig) {
	entries := v.Each("address-family-list")
	if len(entries) == 0 {
		return
	}
	var listed inet.FamilySet
	for _, entry := range entries {
		listed[leaf.Family(entry.At("address-family"))] = true
	}
	c.Families = c.Families.And(listed)
	c.Unnumbered = c.Families
}

var meshStates = map[string]isisdata.MeshState{"mesh-set": isisdata.MeshSet, "mesh-blocked": isisdata.MeshBlocked}

// readMeshGroup reads an interface's part in a mesh group (RFC 2973).
func readMeshGroup(v tree.View, pointToPoint bool) isisdata.Mesh {
	state := v.At("mesh-group-enabled")
	group := v.At("mesh-group")
	mesh := isisdata.Mesh{State: meshStates[state.Text()], Group: uint8(group.Uint())}
	switch {
	case mesh.State != isisdata.MeshSet && group.Exists():
		// This stands for the leaf's when statement.
		group.Refuse("mesh-group applies only when mesh-group-enabled is mesh-set", "set that, or remove mesh-group")
	case mesh.State == isisdata.MeshSet && !group.Exists():
		state.Refuse("mesh-set needs a group", "add mesh-group")
	case mesh.State != isisdata.MeshInactive && !pointToPoint:
		state.Refuse("mesh groups are for point-to-point interfaces", "set interface-type to point-to-point, or remove it")
	}
	return mesh
}

// readPrefixAttributes reads the tags (RFC 5130) and the node flag (RFC 7794) of an interface's prefixes. They
// are sub-TLVs, for which narrow TLVs have no room.
func (r instanceReader) readPrefixAttributes(v tree.View, c *isisdata.InterfaceConfig) {
	for _, tag := range v.Each("tag") {
		c.Tags = append(c.Tags, tag.Uint())
	}
	for _, tag := range v.Each("tag64") {
		value, _ := strconv.ParseUint(tag.Text(), 10, 64) // The schema has checked it.
		c.Tags64 = append(c.Tags64, value)
	}
	nodeFlag := v.At("node-flag")
	if nodeFlag.Exists() {
		c.NodeFlag = new(nodeFlag.Bool())
	}

	hasAttributes := len(c.Tags) > 0 || len(c.Tags64) > 0 || nodeFlag.Bool()
	levels := c.Levels & r.config.Levels
	for level, style := range r.config.MetricStyle {
		if hasAttributes && levels.Has(packet.Level(level)) && !style.Wide {
			v.Refuse("metric-type old-only cannot carry tags or the node flag", "use wide-only or both")
		}
	}
}

// readHellos reads, for each level, the hello timers and the priority that hellos carry.
func readHellos(v tree.View, c *isisdata.InterfaceConfig) {
	const maxHoldingTime = math.MaxUint16 * time.Second
	intervals := levelValues(v.At("hello-interval"))
	multipliers := levelValues(v.At("hello-multiplier"))
	priorities := levelValues(v.At("priority"))
	for level := range intervals {
		interval := leaf.Seconds(intervals[level], defaultHelloInterval)
		multiplier := uint16(multipliers[level].Uint())
		c.HelloInterval[level] = interval
		c.HelloMultiplier[level] = multiplier
		c.Priority[level] = uint8(priorities[level].Uint())

		switch {
		case multiplier < 2:
			multipliers[level].Refuse("the adjacency would expire between two hellos", "use a hello-multiplier of 2 or more")
		case 2*interval > maxHoldingTime:
			// A longer holding time is cut to fit its field, which must still cover two hellos.
			intervals[level].Refuse("a hello cannot carry a hold time that long", "use a hello-interval of 32767 or less")
		}
	}
}
