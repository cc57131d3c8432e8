package mgmt

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"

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
	Config Config
	root   *tree.Node
}

// ReadFile reads a configuration file, up to the size that Parse refuses.
func ReadFile(name string) ([]byte, error) {
	file, err := os.Open(name)
	var data []byte
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, tree.MaxSize+1))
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

func newDocument(name string, root *tree.Node) (*Document, error) {
	faults := tree.Validate(root)
	if len(faults) > 0 {
		return nil, faults.In(name)
	}
	config := readConfig(tree.NewView(root, &faults))
	if len(faults) > 0 {
		return nil, faults.In(name)
	}
	root.Normalize()
	return &Document{config, root}, nil
}

// Encode returns the canonical form, which Parse reads back.
func (d *Document) Encode(format Format) []byte {
	var encoded bytes.Buffer
	_ = tree.Encode(&encoded, d.root, format) // a buffer does not fail
	return encoded.Bytes()
}

func (d *Document) withoutSecrets() *tree.Node {
	root := d.root.Clone()
	root.DropSecrets()
	return root
}

// Show is Encode without the keys. If there are any, Parse refuses it, so that none is lost unnoticed.
func (d *Document) Show(format Format) []byte {
	return (&Document{root: d.withoutSecrets()}).Encode(format)
}

// Set gives a leaf a value or adds one to a leaf-list. For a container or a
// list entry the value is YAML or JSON, and is merged in.
func (d *Document) Set(path, value string) (*Document, error) {
	return d.edit(path, func(root *tree.Node, steps tree.Path) error { return root.Set(steps, value).In("") })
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
