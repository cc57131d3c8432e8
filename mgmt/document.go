package mgmt

import (
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/model"
)

// Format is an encoding of YANG data.
type Format string

// The formats.
const (
	JSON Format = "json" // RFC 7951
	XML  Format = "xml"  // RFC 7950
	YAML Format = "yaml" // the structure of the JSON, written as YAML
	// Short is YAML in the short form that people write. Only a configuration has one, and not state.
	// Parse reads it as it does any YAML.
	Short Format = "short"
)

// Document is a valid configuration. It never changes, so goroutines may share it: an edit returns another.
// Parse and Load make one. The zero value is the empty configuration.
type Document struct {
	seal //nolint:unused // Package northbound reaches it through a method that it promotes.
}

// seal holds a Document's contents where only segue's own packages can reach them.
type seal = northbound.Seal //nolint:unused // Document embeds it.

// newDocument wraps the result of parsing or editing.
func newDocument(document *core.Document, err error) (*Document, error) {
	if err != nil {
		return nil, publicError(err)
	}
	d := new(Document)
	northbound.SetContents(d, model.Contents{Document: document})
	return d, nil
}

// contents returns what newDocument wrapped.
func (d *Document) contents() *core.Document {
	if contents, ok := northbound.ContentsOf(d).(model.Contents); ok {
		return contents.Document
	}
	return core.Empty()
}

// Parse reads and validates a configuration. The name appears in errors, and its extension gives the format:
// .json, .xml, .yaml or .yml. Under any other name the format is told from the data.
func Parse(name string, data []byte) (*Document, error) {
	return newDocument(core.Parse(name, data))
}

// Load reads and validates a configuration file.
func Load(file string) (*Document, error) {
	return newDocument(core.Load(file))
}

// ReadFile reads a configuration file for Parse or Client.Apply. Unlike os.ReadFile it stops just past the
// largest size that those accept, so a device or a huge file cannot exhaust memory.
func ReadFile(file string) ([]byte, error) {
	data, err := core.ReadFile(file)
	return data, publicError(err)
}

// Encode returns the configuration in its canonical form, which Parse reads back.
// That includes its keys and passwords.
func (d *Document) Encode(format Format) []byte {
	return d.contents().Encode(core.Format(format))
}

// EncodeRedacted is Encode without the keys and passwords. If there were any, Parse refuses the result, so
// that none is lost unnoticed.
func (d *Document) EncodeRedacted(format Format) []byte {
	return d.contents().Show(core.Format(format))
}

// Set returns the configuration with a value at a path. It gives a leaf that value, or adds it to a
// leaf-list. For a container or a list entry the value is YAML or JSON, and is merged in.
// Set fails if the result is not valid.
func (d *Document) Set(path, value string) (*Document, error) {
	return newDocument(d.contents().Set(path, value))
}

// Delete returns the configuration without the node at a path.
// It fails if there is no such node, or if the result is not valid.
func (d *Document) Delete(path string) (*Document, error) {
	return newDocument(d.contents().Delete(path))
}
