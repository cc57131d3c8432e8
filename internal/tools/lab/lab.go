package lab

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vishvananda/netns"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
)

const (
	// home holds a directory for each lab. It is not in /run/segue, because systemd gives that to the
	// service's user, and removes it when the service stops.
	home = "/run/segue-labs"
	// bridgeNode is the name of the extra namespace that holds the LANs' bridges. No router can have this name.
	bridgeNode = "_lans"
)

// Lab is a lab that is up.
type Lab struct {
	Name   string
	binary string // the path of the segue program that the routers run
	// flags has more flags for each router's daemon. Only a Lab that Up has returned knows them.
	flags map[string][]string
}

// Dir is where the lab keeps its files.
func (l *Lab) Dir() string { return filepath.Join(home, l.Name) }

// File is the path of one of a router's files: config.yaml, socket, log, pid or state.
func (l *Lab) File(router, name string) string { return filepath.Join(l.Dir(), router, name) }

// Namespace is the name of a router's namespace.
func (l *Lab) Namespace(router string) string { return l.Name + "-" + router }

// folders returns the names in a directory, or none if it does not exist.
func folders(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (l *Lab) routers() []string {
	return slices.DeleteFunc(folders(l.Dir()), func(name string) bool { return name == bridgeNode })
}

func needRoot() error {
	if os.Geteuid() != 0 {
		return errors.New("a lab needs root, to make network namespaces: run this with sudo")
	}
	return nil
}

// Up builds a topology and starts binary in each router. On failure nothing is left behind.
func Up(ctx context.Context, t *topology.Topology, binary string) (*Lab, error) {
	l := &Lab{Name: t.Name, binary: binary, flags: map[string][]string{}}
	if err := needRoot(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(home, 0o755); err != nil {
		return nil, err
	}

	// Making the directory claims the name.
	err := os.Mkdir(l.Dir(), 0o755)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("lab %s is already up: take it down with segue lab down --name %[1]s", l.Name)
	}
	if err != nil {
		return nil, err
	}

	if err := l.build(ctx, t); err != nil {
		return nil, errors.Join(err, l.Down())
	}
	return l, nil
}

// build makes the namespaces, then the links, and then starts the routers.
func (l *Lab) build(ctx context.Context, t *topology.Topology) error {
	for _, r := range t.Routers {
		if err := l.addNode(r.Name); err != nil {
			return err
		}
		if err := l.addVRFs(r); err != nil {
			return err
		}
	}
	for _, link := range t.Links {
		if err := l.Connect(link); err != nil {
			return fmt.Errorf("cannot make link %d: %w", link.Number, err)
		}
	}
	for _, r := range t.Routers {
		if err := l.bringUp(ctx, r); err != nil {
			return fmt.Errorf("router %s: %w", r.Name, err)
		}
	}
	return nil
}

// bringUp writes a router's configuration and starts its daemon. An external router only gets its addresses.
func (l *Lab) bringUp(ctx context.Context, r *topology.Router) error {
	if r.External {
		return l.prepareExternal(r)
	}
	mode := fs.FileMode(0o644)
	if r.Imported != nil {
		mode = 0o600 // It may have a real network's keys.
	}
	if err := os.WriteFile(l.File(r.Name, "config.yaml"), r.Config.Encode(mgmt.YAML), mode); err != nil {
		return err
	}
	if r.Dataplane != "" {
		l.flags[r.Name] = []string{"--dataplane", string(r.Dataplane)}
	}
	if r.Imported == nil {
		return l.Start(ctx, r.Name)
	}
	if err := l.prepareImported(r); err != nil {
		return err
	}
	return l.Switch(ctx, r.Name, r.Run)
}

// Open finds a lab that is up. The name may be left out when there is just one.
func Open(name, binary string) (*Lab, error) {
	switch labs := folders(home); {
	case len(labs) == 0:
		return nil, errors.New("no lab is up: start one with segue lab up FILE")
	case name == "" && len(labs) > 1:
		return nil, fmt.Errorf("several labs are up: choose with --name %s", strings.Join(labs, "|"))
	case name == "":
		name = labs[0]
	case !slices.Contains(labs, name):
		return nil, fmt.Errorf("no lab %q is up: %s", name, text.Suggest(name, labs))
	}
	return &Lab{Name: name, binary: binary}, needRoot()
}

// Down stops the lab's daemons and removes its namespaces and files. It carries on past a failure.
func (l *Lab) Down() error {
	err := l.Stop(os.Interrupt, l.routers()...)
	for _, node := range folders(l.Dir()) {
		err = errors.Join(err, l.stopFRR(node))
		if failed := netns.DeleteNamed(l.Namespace(node)); !errors.Is(failed, fs.ErrNotExist) {
			err = errors.Join(err, failed)
		}
	}
	return errors.Join(err, os.RemoveAll(l.Dir()))
}
