package examples

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
)

// each checks every file that matches a pattern. There must be at least one.
func each(t *testing.T, pattern string, check func(file string) error) {
	t.Helper()
	files, _ := filepath.Glob(pattern)
	if len(files) == 0 {
		t.Errorf("nothing matches %s", pattern)
	}
	for _, file := range files {
		if err := check(file); err != nil {
			t.Error(err)
		}
	}
}

func TestConfigurationsLoad(t *testing.T) {
	for _, pattern := range []string{"*.yaml", "../packaging/config.yaml"} {
		each(t, pattern, func(file string) error {
			_, err := mgmt.Load(file)
			return err
		})
	}
}

func TestLabsLoad(t *testing.T) {
	each(t, "lab/*.yaml", func(file string) error {
		_, err := topology.Load(file)
		return err
	})
}

// Each segue node's configuration loads, and has the interfaces that the topology wires and no others.
func TestContainerlabsLoad(t *testing.T) {
	each(t, "containerlab/*/*.clab.yml", func(file string) error {
		var lab struct {
			Topology struct {
				Nodes map[string]struct{ Binds []string }
				Links []struct{ Endpoints []string }
			}
		}
		if err := yaml.Unmarshal(testenv.Read(t, file), &lab); err != nil {
			return err
		}
		wired := map[string][]string{}
		loaded := 0
		for _, link := range lab.Topology.Links {
			for _, end := range link.Endpoints {
				node, name, _ := strings.Cut(end, ":")
				wired[node] = append(wired[node], name)
			}
		}
		for name, node := range lab.Topology.Nodes {
			if !slices.Contains(node.Binds, name+":/etc/segue:ro") {
				continue
			}
			document, err := mgmt.Load(filepath.Join(filepath.Dir(file), name, "config.yaml"))
			if err != nil {
				return err
			}
			loaded++

			var configured []string
			for _, config := range northbound.Config(document).Interfaces {
				if config.Name != "lo" {
					configured = append(configured, config.Name)
				}
			}
			if !slices.Equal(configured, wired[name]) {
				t.Errorf("%s: %s has links on %v, and configures %v", file, name, wired[name], configured)
			}
		}
		if loaded < 2 {
			t.Errorf("%s has %d segue nodes", file, loaded)
		}
		return nil
	})
}
