package core

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Format is an encoding of YANG data.
type Format = tree.Format

// The formats.
const (
	JSON = tree.JSON
	XML  = tree.XML
	YAML = tree.YAML
)

// Document is a valid configuration. It never changes: an edit returns another.
type Document struct {
	// Config is what the router is given.
	Config router.Config

	root     *tree.Node        // the YANG data, in canonical order
	settings *binding.Settings // what the bindings need in order to write state
	policy   *access.Policy    // the users, and NACM's rules
}

// Empty returns the configuration that has nothing in it.
func Empty() *Document {
	document, _ := newDocument("", tree.NewRoot()) // Nothing is mandatory.
	return document
}

// ReadFile reads a configuration file. It stops just past the largest size that Parse accepts.
func ReadFile(name string) ([]byte, error) {
	data, err := readLimited(name)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, &tree.Error{File: name, Problem: pathError.Err.Error(), Fix: "name a readable JSON, XML or YAML file"}
	}
	return data, err
}

func readLimited(name string) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, textfile.MaxSize+1))
}

// Load reads and parses a configuration file.
func Load(name string) (*Document, error) {
	data, err := ReadFile(name)
	if err != nil {
		return nil, err
	}
	return Parse(name, data)
}

// Parse reads and validates a configuration. The name gives the format, and appears in errors.
func Parse(name string, data []byte) (*Document, error) {
	root, faults := tree.Read(name, data)
	if len(faults) > 0 {
		return nil, faults.InFile(name)
	}
	return newDocument(name, root)
}

// parseStored is Parse for the configuration in a commit's file, to which no limit of size applies.
func parseStored(name string, data []byte) (*Document, error) {
	root, faults := tree.ReadStored(data)
	if len(faults) > 0 {
		return nil, faults.InFile(name)
	}
	return newDocument(name, root)
}

// newDocument validates a tree, and makes a Document that owns it. The name is the file for errors to cite.
// The schema's rules are checked first. Reading the typed configuration then checks those that it cannot state.
func newDocument(name string, root *tree.Node) (*Document, error) {
	faults := tree.Validate(root)
	if len(faults) > 0 {
		return nil, faults.InFile(name)
	}

	view := tree.NewView(root, &faults)
	settings := binding.ReadConfig(view)
	policy := access.ReadPolicy(view)
	if len(faults) > 0 {
		return nil, faults.InFile(name)
	}

	root.Normalize()
	return &Document{Config: settings.Config, settings: &settings, root: root, policy: policy}, nil
}

// Encode returns the canonical form, which Parse reads back. It includes the keys and passwords.
func (d *Document) Encode(format Format) []byte { return encode(d.root, format) }

func encode(root *tree.Node, format Format) []byte {
	var encoded bytes.Buffer
	_ = tree.Encode(&encoded, root, format) // A buffer does not fail.
	return encoded.Bytes()
}

// WriteDiff says how another configuration differs from this one. It shows no key or password.
func (d *Document) WriteDiff(w io.Writer, other *Document) error {
	// A password in clear text is no change if this configuration has its hash.
	other, err := other.withHashes(d)
	if err != nil {
		return err
	}
	return tree.WriteChanges(w, tree.Diff(d.root, other.root))
}

// Set returns the configuration with a value given to a leaf, or added to a leaf-list.
// For a container or a list entry the value is YAML or JSON, and is merged in.
func (d *Document) Set(path, value string) (*Document, error) {
	steps, fault := tree.ParsePath(path)
	if fault != nil {
		return nil, fault
	}
	root := d.root.Clone()
	if faults := root.Set(steps, value); len(faults) > 0 {
		return nil, faults.InFile("")
	}
	return newDocument("", root)
}

// Delete returns the configuration without a node.
func (d *Document) Delete(path string) (*Document, error) {
	steps, fault := tree.ParsePath(path)
	if fault != nil {
		return nil, fault
	}
	root := d.root.Clone()
	if fault := root.Delete(steps); fault != nil {
		return nil, fault
	}
	return newDocument("", root)
}

// Merge is Set for several parts of a file.
// Only the result of them all has to be valid, and its faults have the file's lines.
func (d *Document) Merge(file string, overlays []northbound.Overlay) (*Document, error) {
	root := d.root.Clone()
	for _, overlay := range overlays {
		path, fault := tree.ParsePath(overlay.Path)
		if fault != nil {
			return nil, fault
		}
		if faults := root.Merge(path, tree.FromYAML(overlay.Value)); len(faults) > 0 {
			return nil, faults.InFile(file)
		}
	}
	return newDocument(file, root)
}

// mustParsePath parses a path that is written in this package's code.
func mustParsePath(text string) tree.Path {
	path, err := tree.ParsePath(text)
	if err != nil {
		panic(err)
	}
	return path
}
