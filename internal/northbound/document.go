package northbound

import (
	"io"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/router"
)

// Format is an encoding of YANG data. Its values are those of mgmt.Format.
type Format string

// The formats.
const (
	JSON Format = "json"
	XML  Format = "xml"
	YAML Format = "yaml"
	// Short is YAML in the short form, which only a configuration has.
	Short Format = "short"
)

// Contents is the inside of a valid configuration. It never changes.
type Contents interface {
	// Config returns the configuration in the router's types. The caller must not change it.
	Config() *router.Config

	// WriteOperational writes the operational datastore (RFC 8342 5.3) of a router that has this
	// configuration and some state, but no Server. It writes the part at a path, with its ancestors.
	WriteOperational(w io.Writer, state *router.State, path string, format Format) error

	// Merge returns the configuration with some parts of a file merged into it, in order. Only the result
	// of them all has to be valid. Its faults name the file and its lines.
	Merge(file string, overlays []Overlay) (Contents, error)
}

// Overlay is a part of a YAML file, as package textfile returns it, and the path to merge it at.
type Overlay struct {
	Path  string
	Value *yaml.Node
}

// Seal holds the Contents of a mgmt.Document, which embeds it under an unexported name.
// It has no exported field or method, and so adds nothing to what package mgmt promises.
type Seal struct{ contents Contents }

func (s *Seal) open() *Seal { return s }

// Document is a *mgmt.Document. That type cannot be named here, because its package imports this one.
type Document interface{ open() *Seal }

// ContentsOf returns the inside of a document.
func ContentsOf(document Document) Contents { return document.open().contents }

// SetContents fills a document. The document must not have been shared yet.
func SetContents(document Document, contents Contents) { document.open().contents = contents }

// Config returns a document's configuration in the router's types. The caller must not change it.
func Config(document Document) *router.Config { return ContentsOf(document).Config() }
