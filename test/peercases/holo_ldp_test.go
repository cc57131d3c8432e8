package peercases

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
)

const ldpPath = "/routing/control-plane-protocols/control-plane-protocol[type=mpls-ldp][name=test]/mpls-ldp"

// buildHoloLDP runs Holo's configurations of LDP over OSPF, whose routes Holo's tests only replay.
func buildHoloLDP(t *testing.T, dir string) *sim.Network {
	topology := testenv.ReadJSON[holoTopology](t, filepath.Join(dir, "topology.json"))
	n := sim.New(1)
	for _, name := range slices.Sorted(maps.Keys(topology.Routers)) {
		file := filepath.Join(dir, name, "config.json")
		data, _, _ := bytes.Cut(testenv.Read(t, file), []byte("^D"))
		document, err := mgmt.Parse(file, data)
		set := func(path, value string) {
			if err == nil {
				document, err = document.Set(path, value)
			}
		}
		ports := slices.Sorted(maps.Keys(topology.Routers[name].Interfaces))
		set("/interfaces/interface", "{name: lo, type: softwareLoopback}")
		for _, port := range ports {
			set("/", fmt.Sprintf("ospfv2 main: {areas: {0: {interfaces: {%s: {cost: 10}}}}}", port))
		}
		// Holo always announces these, whatever its configuration says.
		set(ldpPath, "capability: {end-of-lib: true, typed-wildcard-fec: true}")
		if err != nil {
			t.Fatal(err)
		}

		r := n.AddRouter(name, document)
		for _, port := range ports {
			r.AddPort(port, topology.Routers[name].Interfaces[port].Addresses...)
		}
	}
	return start(t, n, topology.Links)
}

// ldpKeys names the leaves that are keys of the lists in LDP's state.
var ldpKeys = []string{"name", "fec", "address", "lsr-id", "label-space-id", "advertisement-type", "local-address", "adjacent-address"}

// flatten adds the leaves under a value of JSON to a map, by their paths.
func flatten(leaves map[string]string, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for name, member := range value {
			flatten(leaves, path+"/"+name, member)
		}
	case []any:
		for _, item := range value {
			entry, _ := item.(map[string]any)
			var keys []string
			for _, key := range ldpKeys {
				if entry[key] != nil {
					keys = append(keys, fmt.Sprint(entry[key]))
				}
			}
			flatten(leaves, path+"["+strings.Join(keys, " ")+"]", item)
		}
	default:
		leaves[path] = fmt.Sprint(value)
	}
}

var chosenLabel = regexp.MustCompile(`^\d+$`)

// ldpState returns the leaves of LDP's container, with a word in place of each label that a router is free to choose.
func ldpState(t *testing.T, data []byte) map[string]string {
	t.Helper()
	var root any
	if err := json.Unmarshal(data, &root); err != nil {
		t.Fatal(err)
	}
	all := map[string]string{}
	flatten(all, "", root)

	leaves := map[string]string{}
	for path, value := range all {
		_, below, isLDP := strings.Cut(path, "/ietf-mpls-ldp:mpls-ldp/")
		if strings.HasSuffix(path, "/label") && chosenLabel.MatchString(value) {
			value = "chosen"
		}
		// Holo counts there only the labels that are in use, and the model's words allow either.
		if isLDP && !strings.HasSuffix(path, "/total-fec-label-bindings") {
			leaves[below] = value
		}
	}
	return leaves
}

// Every leaf that Holo reports has the same value, and there is no binding, adjacency or peer that Holo lacks.
func TestHoloLDPBindings(t *testing.T) {
	mustBeHolos := regexp.MustCompile(`/(label|advertisement-type|adjacent-address|session-state)$`)
	for _, dir := range testenv.Shared(t, "peer-cases/holo/ldp/topo*") {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			t.Parallel()
			for _, r := range buildHoloLDP(t, dir).Routers {
				ours, err := r.Get(ldpPath, mgmt.JSON)
				if err != nil {
					t.Fatal(err)
				}
				want := ldpState(t, testenv.Read(t, filepath.Join(dir, r.Name, "state.json")))
				got := ldpState(t, ours)
				maps.DeleteFunc(got, func(path, _ string) bool { return want[path] == "" && !mustBeHolos.MatchString(path) })
				if diff := cmp.Diff(want, got); diff != "" || len(want) == 0 {
					t.Errorf("%s, -Holo +segue:\n%s", r.Name, diff)
				}
			}
		})
	}
}
