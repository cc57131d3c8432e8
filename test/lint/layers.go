package main

// layers is the order of segue's parts, as docs/architecture.md gives it.
// A package may import only those of its own layer and of earlier ones.
var layers = []layer{
	{pure: true, neutral: true, folders: []string{"internal/base", "spf/inet", "srmpls/mpls", "srv6/endpoint", "lsdb/keychain"}},
	{neutral: true, folders: []string{
		"yang", "internal/base/durable", "internal/base/linux", "internal/base/mailbox", "internal/base/supervisor",
		"internal/base/textfile",
	}},

	// The codecs, and the computation.
	{pure: true, apart: true, folders: []string{"isis/packet", "ospf/packet", "internal/protocol/ldp/packet", "internal/protocol/oam/packet"}},
	{folders: []string{"isis/packet/layer", "ospf/packet/layer"}},
	{pure: true, neutral: true, apart: true, folders: []string{"lsdb", "spf"}},
	{pure: true, neutral: true, folders: []string{"tilfa"}},
	{pure: true, neutral: true, apart: true, folders: []string{"srmpls", "srv6"}},

	// The engines, and what they share with the router.
	{pure: true, neutral: true, folders: []string{
		"internal/router/igp", "internal/router/policy", "internal/router/replay", "internal/router/srv6alloc",
		"internal/router/border", "internal/router/srpolicydata", "internal/router/cspf",
	}},
	{pure: true, apart: true, folders: []string{"internal/router/isisdata", "internal/router/ospfdata", "internal/router/ldpdata"}},
	{pure: true, apart: true, folders: []string{"isis", "ospf", "internal/protocol/bfd", "internal/protocol/stamp", "internal/protocol/ldp"}},
	{pure: true, neutral: true, folders: []string{"internal/protocol/oam"}},
	{pure: true, folders: []string{"internal/protocol/registry"}},

	// The router, and the data plane.
	{pure: true, neutral: true, folders: []string{"internal/router/rib"}},
	{pure: true, neutral: true, folders: []string{"internal/router/labels", "internal/router/static"}},
	{pure: true, neutral: true, folders: []string{"internal/router/resolve", "internal/router/redistribute"}},
	{pure: true, neutral: true, folders: []string{"internal/router/ldproute", "internal/router/srpolicy"}},
	{pure: true, neutral: true, folders: []string{"internal/router/oamroute"}},
	{pure: true, neutral: true, folders: []string{"internal/router"}},
	{pure: true, neutral: true, folders: []string{"internal/dataplane"}},
	{neutral: true, folders: []string{"internal/dataplane/kernel"}},
	{neutral: true, folders: []string{"internal/dataplane/ebpf"}},

	// Management.
	{neutral: true, folders: []string{"internal/northbound"}},
	{neutral: true, folders: []string{"mgmt/internal/schema", "mgmt/internal/yangtext", "mgmt/internal/modules"}},
	{neutral: true, folders: []string{"mgmt/internal/tree"}},
	{neutral: true, apart: true, folders: []string{"mgmt/internal/access", "mgmt/internal/binding", "mgmt/internal/words"}},
	{apart: true, folders: []string{"mgmt/internal/binding/isis", "mgmt/internal/binding/ospf"}},
	{folders: []string{"mgmt/internal/core"}},
	{neutral: true, apart: true, folders: []string{
		"mgmt/internal/control", "mgmt/internal/gnmi", "mgmt/internal/metrics", "mgmt/internal/netconf",
		"mgmt/internal/restconf",
	}},
	{neutral: true, folders: []string{"mgmt"}},

	// What drives a router, and what people use.
	{folders: []string{"internal/tools/frr/conf", "internal/tools/frr/importer"}},
	{folders: []string{"internal/daemon/host", "internal/daemon/link", "internal/daemon/tuning", "internal/tools/lab/topology"}},
	{folders: []string{"internal/testing/sim"}},
	{folders: []string{"internal/tools"}},
	{neutral: true, folders: []string{"internal/daemon"}},
	{folders: []string{"cmd", "mgmt/mgmttest"}},

	// What only tests use.
	{folders: []string{
		"examples", "test", "internal/testing", "internal/dataplane/planetest", "isis/internal/specimen",
		"mgmt/internal/fuzzserver",
	}},
}

// protocolFolders is the folders that belong to one protocol.
var protocolFolders = map[string][]string{
	"isis": {"isis", "internal/router/isisdata", "mgmt/internal/binding/isis"},
	"ospf": {"ospf", "internal/router/ospfdata", "mgmt/internal/binding/ospf"},
}
