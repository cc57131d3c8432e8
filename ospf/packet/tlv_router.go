package packet

import (
	"encoding/json"
	"fmt"

	"github.com/segue-routing/segue/internal/base/text"
)

// The informational capabilities that segue has (RFC 7770 2.5).
const (
	RestartCapable    uint32 = 0x80000000
	HelperCapable     uint32 = 0x40000000
	StubRouterCapable uint32 = 0x20000000
	P2PLANCapable     uint32 = 0x08000000
)

type (
	// Capabilities is RFC 7770 2.4.
	Capabilities []uint32
	// Functions is RFC 7770 2.6.
	Functions []uint32
	// NodeTags is RFC 7777 2.1.
	NodeTags []uint32
	// Discriminators is RFC 7884 2.1.
	Discriminators []uint32
	// Hostname is RFC 5642 3.1.
	Hostname []byte
)

func (t *Capabilities) code(c *coder)   { words(c, t) }
func (t *Functions) code(c *coder)      { words(c, t) }
func (t *NodeTags) code(c *coder)       { words(c, t) }
func (t *Discriminators) code(c *coder) { words(c, t) }
func (t *Hostname) code(c *coder)       { c.rest((*[]byte)(t)) }

func (t *Capabilities) String() string { return fmt.Sprintf("%#08x", []uint32(*t)) }

// String is safe to print.
func (t *Hostname) String() string { return text.Printable(string(*t)) }

// MarshalJSON gives the printable form.
func (t *Hostname) MarshalJSON() ([]byte, error) { return json.Marshal(t.String()) }

// MSDs is maximum SID depths, of a router or a link (RFC 8476).
type MSDs []MSD

// MSD is one of them.
type MSD struct {
	Type  uint8 `json:"type"`
	Value uint8 `json:"value"`
}

// BaseMPLSImposition is the MSD type of RFC 8491 6.
const BaseMPLSImposition = 1

func (d MSD) String() string { return fmt.Sprintf("type %d depth %d", d.Type, d.Value) }

func (t *MSDs) code(c *coder) {
	list(c, t, func(d *MSD) {
		field(c, &d.Type, 1)
		field(c, &d.Value, 1)
	})
}
