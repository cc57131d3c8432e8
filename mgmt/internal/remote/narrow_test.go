package remote

import (
	"bytes"
	"errors"
	"net/netip"
	"slices"
	"testing"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// mixedLab has every protocol, SRv6, repairs, two areas and a LAN.
const mixedLab = `
protocol: isis ospfv2 ospfv3
every-router: {srv6: compressed}
every-link:
  isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}
  ospf: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}
links: [r1 r2, r2 r3, r3 r4, r4 r1, {ends: r1 r5 r6, area: 1}]`

func encodeNodes(nodes []*tree.Node) string {
	var encoded bytes.Buffer
	_ = tree.Style{Format: tree.JSON, Origins: true}.Encode(&encoded, nodes) // A buffer does not fail.
	return encoded.String()
}

// samplePaths returns the paths of the first and the last instance of each schema node, and the first without keys.
func samplePaths(root *tree.Node) (paths []tree.Path) {
	var order []*schema.Node
	first, last := map[*schema.Node]tree.Path{}, map[*schema.Node]tree.Path{}
	root.Walk(func(n *tree.Node) bool {
		path := n.Steps()
		// The clock and the uptime are the host's, and move. Nothing is fetched for the inside of an LSP or LSA.
		if len(path) == 0 || path[0].Schema.Name == "system-state" || isInsideRecord(path) {
			return true
		}
		if first[n.Schema] == nil {
			first[n.Schema] = path
			order = append(order, n.Schema)
		}
		last[n.Schema] = path
		return true
	})

	for _, s := range order {
		paths = append(paths, last[s])
		if len(s.Keys) == 0 {
			continue
		}
		paths = append(paths, first[s])
		for _, key := range s.Keys {
			partial := slices.Clone(first[s])
			end := &partial[len(partial)-1]
			end.Keys = map[string]string{key: end.Keys[key]}
			paths = append(paths, partial)
		}
	}
	return paths
}

// isInsideRecord reports whether a path leads further than to a child of an LSP or LSA.
func isInsideRecord(path tree.Path) bool {
	isRecord := func(step tree.Step) bool { return step.Keys["lsp-id"] != "" || step.Keys["adv-router"] != "" }
	at := slices.IndexFunc(path, isRecord)
	return at >= 0 && len(path) > at+2
}

func TestANarrowReadIsPartOfTheWhole(t *testing.T) {
	b := start(t, setting{topology: mixedLab})
	b.simulate(func(r *sim.Router) {
		r.FIB.SetLacks(rib.Features{LabelPush: true})
		r.FIB.SetRefused([]rib.Destination{{Prefix: netip.MustParsePrefix("10.255.0.3/32")}, {Label: 16002}})
	})
	session, err := b.server.Open(t.Context(), core.Client{Transport: core.CommandLine, User: "root"})
	b.must(err)
	defer session.Close()
	read := func(filter *tree.Filter) *tree.Node {
		root, err := session.Read(core.Query{Datastore: core.Operational, Filter: filter, Defaults: core.ReportAll})
		b.must(err)
		return root
	}

	whole := read(nil)
	paths := samplePaths(whole)
	if len(paths) < 500 {
		t.Fatalf("there are only %d paths", len(paths))
	}
	for i, path := range paths {
		asked := []tree.Path{path}
		if i%8 == 0 { // A filter may have several branches.
			asked = append(asked, paths[(i+1)%len(paths)], paths[i*7%len(paths)])
		}
		narrow := read(tree.PathFilter(asked...))
		for _, path := range asked {
			if got, want := encodeNodes(narrow.Select(path)), encodeNodes(whole.Select(path)); got != want {
				t.Fatalf("of %v, %s is\n%.2000s\nand in a whole read\n%.2000s", asked, path, got, want)
			}
		}
	}
}

// fetched returns what has been selected of the RIB since the last call.
func (b *bench) fetched() []rib.Selection {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	selections := b.selections
	b.selections = nil
	return selections
}

func TestASmallReadDoesNotFetchTheRIB(t *testing.T) {
	b := start(t, setting{topology: mixedLab})
	netconf, restconf, gnmi := b.netconf(admin), b.restconf(admin), b.gnmi(admin)
	get := func(path, pattern string) {
		b.cli(command.Request{Verb: command.Get, Path: path, Format: northbound.JSON}, pattern)
	}
	show := func(view, pattern string, args ...string) {
		b.cli(command.Request{Verb: command.Show, View: northbound.View{View: view, Args: args}}, pattern)
	}
	subtree := func(filter string, patterns ...string) {
		netconf.rpc(`<get><filter type="subtree">`+filter+`</filter></get>`, patterns...)
	}
	const ospfPath = "/routing/control-plane-protocols/control-plane-protocol[type=ospfv2][name=main]/ospf"
	const oneRoute = "<routing><ribs><rib><routes><route>" +
		`<destination-prefix xmlns="urn:ietf:params:xml:ns:yang:ietf-ipv4-unicast-routing">10.255.0.3/32</destination-prefix>` +
		"</route></routes></rib></ribs></routing>"

	// These do not even wait for the goroutine that computes routes.
	get("/routing/router-id", "10.255.0.1")
	get(isisPath+"/database/levels[level=2]/lsp[lsp-id=0000.0000.0003.00-00]", "raw-data")
	show("isis neighbors", "r2")
	show("ospf neighbors", "r2")
	restconf.do("GET /restconf/data/ietf-routing:routing/router-id", "", "10.255.0.1")
	gnmi.get(pb.GetRequest_ALL, "/interfaces/interface[name=to-r2]/statistics", "in-octets")
	subtree("<routing><router-id/></routing><interfaces/>", "router-id", "oper-status")
	if selections := b.fetched(); len(selections) > 0 {
		t.Errorf("they fetched %v", selections)
	}

	for i, read := range []func(){
		func() { get(isisPath+"/interfaces", `installed": true`) },
		func() { get(isisPath+"/local-rib/route[prefix=10.255.0.3/32]", "to-r2") },
		func() { get(ospfPath+"/areas", "raw-data") },
		func() {
			get(ospfPath+"/statistics/protected-routes/address-family-stats[prefix=10.255.0.3/32]", "equal-cost")
		},
		func() { get("/routing/segment-routing/sr-mpls/label-table/entry[label=16003]", "10.255.0.3/32") },
		func() { show("route", "10.255.0.3/32", "10.255.0.3") },
		func() { show("frr", "ecmp", "10.255.0.0/24") },
		func() { show("isis database", "r3.00-00", "r3") },
		func() { show("srv6 sids", "End") },
		func() { subtree(oneRoute, "10.255.0.3/32", "mpls-local-label[^>]*>16003<", "!10.255.0.2/32") },
	} {
		read()
		for _, selection := range b.fetched() {
			if selection.AllRoutes || selection.Database {
				t.Errorf("read %d fetched %+v", i, selection)
			}
		}
	}
}

func TestAReadFailsIfTheRIBCannotBeFetched(t *testing.T) {
	b := start(t)
	b.simulate(func(*sim.Router) { b.tablesErr = errors.New("the daemon is stopping") })
	const refusal = `\Aerror: the daemon is stopping\z`
	b.cli(command.Request{Verb: command.Get, Path: "/routing/ribs", Format: northbound.JSON}, refusal)
	for _, view := range []string{"route", "frr", "mpls table", "sr sids", "srv6 sids", "isis database"} {
		b.cli(command.Request{Verb: command.Show, View: northbound.View{View: view}}, refusal)
	}
	fetcher(t, b)("/metrics", "^500", "the daemon is stopping")
}
