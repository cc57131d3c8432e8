// This file reads a whole configuration, by calling the reader of each module in turn.

package binding

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Settings is the router's configuration, with the parts of it that only the operational datastore needs.
type Settings struct {
	router.Config

	ribNames     [2]string // The index is the family.
	bfdName      string    // This names the instance that has the sessions.
	maxSIDDepth  uint8
	locatorNames []string
	sidFormats   []sidFormat // These are the formats that have an entry.
}

// Global is what a protocol instance takes from outside its own container. It also records what the instances
// that have been read so far have taken for themselves: interfaces, labels and locators.
type Global struct {
	// Hostname is empty, and RouterID is the zero address, if they are not configured.
	Hostname string
	RouterID netip.Addr
	// VRF is that of the instance which is being read. It is empty for the default one.
	VRF string
	// Drained is set if the whole router is drained, and DrainedInterfaces has the names of the interfaces that are.
	Drained           bool
	DrainedInterfaces map[string]bool
	// RIBNames holds the name of each family's RIB.
	RIBNames [2]string
	// Families holds the address families that are not disabled, by the name of the interface.
	Families map[string]inet.FamilySet
	SRMPLS   *SRMPLS
	SRv6     *SRv6

	keyChains    map[string]keychain.Chain
	prefixSets   map[string]*policy.PrefixSet
	neighborSets map[string]policy.NeighborSet
	policies     *policies
	srPolicies   map[string]bool // This holds their names.

	adminGroups        map[string]uint32 // This holds the bit of each name.
	adminGroupNames    map[uint32]string
	linkAttributes     map[string]igp.LinkAttributes // The key is the name of an interface.
	labelledAlgorithms []spf.Algorithm               // These are the Flexible Algorithms of the instances that have SR-MPLS on.

	entries    []tree.View            // These are the entries of control-plane-protocol.
	ownersIn   map[string][]igp.Owner // This names each of them, static ones too, under its VRF.
	owners     []igp.Owner            // These are the ones in the VRF of the instance which is being read.
	anyEnables map[string]bool        // This caches the answers of AnyInstanceEnables.

	routed    map[string]bool     // This holds the interfaces that an instance is configured on.
	active    map[string]bool     // This holds those of them on which one looks for neighbours.
	labelled  map[string]bool     // This holds those of them whose instance has SR-MPLS on.
	hasBFD    map[string]bool     // This holds those of them on which an instance has BFD on.
	listeners map[listener]string // The value is the name of the instance.

	srInstances    []igp.Owner              // These have SR-MPLS on.
	sidPrefixes    map[string][]SIDPrefixes // The key is the name of an interface.
	inactive       []router.InactiveSetting
	inactiveChecks []router.InactiveCheck
	placement      *placement
	ldpUses        ldpUses
}

// ReadConfig reads a configuration that has passed the schema. It records what it refuses in the view, and the
// result must not be used if there is any such fault. Faults are recorded in the order of the steps here.
func ReadConfig(root tree.View) Settings {
	routing := root.At("routing")
	interfaces := root.Each("interfaces/interface")
	global := readGlobal(root, interfaces)

	settings := Settings{
		ribNames:     global.RIBNames,
		maxSIDDepth:  global.SRMPLS.config.MaxDepth,
		locatorNames: global.SRv6.LocatorNames,
		sidFormats:   global.SRv6.formats,
	}
	settings.KeyChains = global.keyChains
	settings.RouterID = global.RouterID
	settings.AdminGroupNames = global.adminGroupNames
	settings.ConnectedSIDs = global.SRMPLS.config.Connected
	settings.SRLB = global.SRMPLS.config.SRLB
	settings.Appearance = global.readKernel(routing.At("kernel"))
	settings.SRv6 = global.SRv6.Enabled
	settings.TunnelSource = global.SRv6.tunnelSource

	// The remaining steps need to know which interfaces and labels the instances have claimed.
	global.readInstances(routing, &settings.Config)
	settings.LDP = global.readLDPInstance()
	global.checkLDPUses(settings.LDP)
	for _, entry := range interfaces {
		settings.Interfaces = append(settings.Interfaces, global.readInterface(entry))
		global.findInactiveLinkAttributes(entry)
	}
	global.findInactiveDrain(interfaces)
	global.readBFDInstance(&settings)
	settings.STAMP = global.readSTAMP(interfaces)
	settings.Policies = global.finishPolicies(settings.Instances)
	readMPLS(routing.At("mpls"), &settings.Config)
	settings.OAM = global.readOAM(routing.At("oam"), settings.Interfaces)
	settings.StaticLabels = slices.Sorted(maps.Keys(global.SRMPLS.adjSIDs))
	global.readSRPolicies(routing, &settings.Config)

	global.splitByVRF(&settings.Config)
	checkVRFRIBNames(routing.At("ribs"), &settings.Config)
	for _, vrf := range settings.WithVRFs() {
		findSharedFamilies(vrf.Instances)
	}

	global.CheckOnHost(router.InactiveCheck{Find: global.placement.findInactive, DependsOn: global.placement.dependsOn})
	global.findInactiveSR(routing.At("segment-routing"), &settings.Config)
	settings.Inactive = global.inactive
	settings.InactiveChecks = global.inactiveChecks
	return settings
}

// findSharedFamilies tells each instance that redistributes which of its families another instance routes too.
func findSharedFamilies(instances []router.InstanceConfig) {
	for _, family := range inet.Families {
		lacksFamily := func(c router.InstanceConfig) bool { return !c.RoutedFamilies()[family] }
		routing := slices.DeleteFunc(slices.Clone(instances), lacksFamily)
		for _, instance := range routing {
			if instance.Redistribution != nil {
				instance.Redistribution.Shared[family] = len(routing) > 1
			}
		}
	}
}

// readGlobal reads all that the instances can refer to.
func readGlobal(root tree.View, interfaces []tree.View) *Global {
	g := &Global{
		Hostname:       root.At("system/hostname").Text(),
		Families:       map[string]inet.FamilySet{},
		linkAttributes: map[string]igp.LinkAttributes{},
		anyEnables:     map[string]bool{},
		routed:         map[string]bool{},
		active:         map[string]bool{},
		labelled:       map[string]bool{},
		hasBFD:         map[string]bool{},
		sidPrefixes:    map[string][]SIDPrefixes{},
		listeners:      map[listener]string{},
		ownersIn:       map[string][]igp.Owner{},
		placement:      newPlacement(),
	}
	routing := root.At("routing")
	g.adminGroupNames = g.readAdminGroupNames(routing.At("admin-groups"))
	for _, entry := range interfaces {
		g.readLinkProperties(entry)
	}

	g.SRMPLS = readSRMPLS(routing.At("segment-routing/sr-mpls"))
	g.RouterID = leaf.Address(routing.At("router-id"))
	g.readDrain(routing, interfaces)
	g.keyChains = readKeyChains(root.At("key-chains"))
	g.RIBNames = readRIBNames(routing.At("ribs"))
	g.prefixSets = readPrefixSets(root.At("routing-policy/defined-sets/prefix-sets"))
	g.neighborSets = readNeighborSets(root.At("routing-policy/defined-sets/neighbor-sets"))
	g.readSRPolicyNames(routing)
	g.policies = g.readDefinitions(root.At("routing-policy"))
	g.SRv6 = readSRv6(routing.At("segment-routing/srv6"))
	return g
}
