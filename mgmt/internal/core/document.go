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

// Document is a valid configuration. It is immutable: an edit returns another.
type Document struct {
	Config   router.Config
	settings *binding.Settings
	root     *tree.Node
	policy   *access.Policy
}

// ReadFile reads a configuration file, up to the size that Parse refuses.
func ReadFile(name string) ([]byte, error) {
	file, err := os.Open(name)
	var data []byte
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, textfile.MaxSize+1))
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, &tree.Error{File: name, Problem: pathError.Err.Error(), Fix: "name a readable JSON, XML or YAML file"}
	}
	return data, err
}

// Load reads and parses a configuration file.
func Load(name string) (*Document, error) {
	data, err := ReadFile(name)
	if err != nil {
		return nil, err
	}
	return Parse(name, data)
}

// Parse reads a configuration. The name gives the format, and appears in errors.
func Parse(name string, data []byte) (*Document, error) {
	root, faults := tree.Read(name, data)
	if len(faults) > 0 {
		return nil, faults.In(name)
	}
	return newDocument(name, root)
}

// parseStored is Parse for the configuration in a commit's file.
func parseStored(name string, data []byte) (*Document, error) {
	root, faults := tree.ReadStored(data)
	if len(faults) > 0 {
		return nil, faults.In(name)
	}
	return newDocument(name, root)
}

func newDocument(name string, root *tree.Node) (*Document, error) {
	faults := tree.Validate(root)
	if len(faults) > 0 {
		return nil, faults.In(name)
	}
	view := tree.NewView(root, &faults)
	config := binding.ReadConfig(view)
	policy := access.Read(view)
	if len(faults) > 0 {
		return nil, faults.In(name)
	}
	root.Normalize()
	return &Document{Config: config.Config, settings: &config, root: root, policy: policy}, nil
}

// Encode returns the canonical form, which Parse reads back.
func (d *Document) Encode(format Format) []byte {
	var encoded bytes.Buffer
	_ = tree.Encode(&encoded, d.root, format) // a buffer does not fail
	return encoded.Bytes()
}

func mustParse(text string) tree.Path {
	path, err := tree.ParsePath(text)
	if err != nil {
		panic(err)
	}
	return path
}

// WriteDiff says how another configuration differs from this one. It shows no key or password.
func (d *Document) WriteDiff(w io.Writer, other *Document) error {
	other, err := other.withHashes(d)
	if err != nil {
		return err
	}
	return tree.WriteChanges(w, tree.Diff(d.root, other.root))
}

// Set gives a leaf a value or adds one to a leaf-list. For a container or a
// list entry the value is YAML or JSON, and is merged in.
func (d *Document) Set(path, value string) (*Document, error) {
	return d.edit(path, func(root *tree.Node, steps tree.Path) error { return root.Set(steps, value).In("") })
}

// Merge is Set for several parts of a file. Only the result of all has to be valid, and its faults have the file's lines.
func (d *Document) Merge(file string, overlays []northbound.Overlay) (*Document, error) {
	root := d.root.Clone()
	for _, o := range overlays {
		path, fault := tree.ParsePath(o.Path)
		if fault != nil {
			return nil, fault
		} else if faults := root.Merge(path, tree.FromYAML(o.Value)); len(faults) > 0 {
			return nil, faults.In(file)
		}
	}
	return newDocument(file, root)
}

// Delete removes a node.
func (d *Document) Delete(path string) (*Document, error) {
	return d.edit(path, func(root *tree.Node, steps tree.Path) error {
		if err := root.Delete(steps); err != nil {
			return err
		}
		return nil
	})
}

func (d *Document) edit(path string, change func(*tree.Node, tree.Path) error) (*Document, error) {
	steps, fault := tree.ParsePath(path)
	if fault != nil {
		return nil, fault
	}
	root := d.root.Clone()
	if err := change(root, steps); err != nil {
		return nil, err
	}
	return newDocument("", root)
}

// Empty returns the configuration that has nothing in it.
func Empty() *Document {
	document, _ := newDocument("", tree.NewRoot()) // Nothing is mandatory.
	return document
}
