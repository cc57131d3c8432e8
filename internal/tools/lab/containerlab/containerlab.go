package containerlab

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"text/template"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
)

//go:embed topology.yml.tmpl
var topologyText string

var topologyTemplate = template.Must(template.New("topology").Funcs(template.FuncMap{
	"quote":    strconv.Quote,
	"families": func() [2]inet.Family { return inet.Families },
}).Parse(topologyText))

// reserved is the names that no router may have. At the end of a link, containerlab takes them for the
// host's own network.
var reserved = []string{"host", "mgmt-net", "macvlan"}

// Options says how to export.
type Options struct {
	// Image is the container image of the nodes.
	Image string
	// Force replaces files that are there and differ.
	Force bool
}

// Export writes the files into dir, and returns the path of the topology. A refusal leaves dir as it was.
func Export(t *topology.Topology, dir string, options Options) (string, error) {
	if t.HasImported() {
		return "", errors.New("a lab that has FRR's files cannot be exported: give containerlab's nodes what segue import frr prints")
	}
	if t.HasVRFs() {
		return "", errors.New("a lab with VRFs cannot be exported, because nothing in the containers would make them")
	}
	var text bytes.Buffer
	err := topologyTemplate.Execute(&text, struct {
		*topology.Topology
		Image string
	}{t, options.Image})
	if err != nil {
		return "", err
	}

	path := filepath.Join(dir, t.Name+".clab.yml")
	files := map[string][]byte{path: text.Bytes()}
	for _, r := range t.Routers {
		if slices.Contains(reserved, r.Name) {
			return "", fmt.Errorf("containerlab keeps the name %q for itself: give that router another", r.Name)
		}
		if !r.External {
			files[filepath.Join(dir, r.Name, "config.yaml")] = r.Config.Encode(mgmt.YAML)
		}
	}
	return path, write(files, options.Force)
}

// write writes files, by path. Without force it first checks that it would overwrite none that differs.
func write(files map[string][]byte, force bool) error {
	paths := slices.Sorted(maps.Keys(files))
	for _, path := range paths {
		if old, err := os.ReadFile(path); err == nil && !force && !bytes.Equal(old, files[path]) {
			return fmt.Errorf("%s exists and differs: name another folder, or replace it with --force", path)
		}
	}
	for _, path := range paths {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, files[path], 0o666); err != nil {
			return err
		}
	}
	return nil
}
