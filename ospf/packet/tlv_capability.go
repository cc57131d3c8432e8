package packet

import (
	"encoding/json"
	"fmt"

	"github.com/segue-routing/segue/internal/base/text"
)

// Capabilities is the Router Informational Capabilities TLV, a string of flags in words (RFC 7770 2.4).
type Capabilities []uint32

func (t *Capabilities) code(c *coder) { words(c, t) }

// Some of the flags in the first word of Capabilities (RFC 7770 2.5).
const (
	RestartCapable    uint32 = 0x80000000 // graceful restart
	HelperCapable     uint32 = 0x40000000 // helping a neighbour's graceful restart
	StubRouterCapable uint32 = 0x20000000
	P2PLANCapable     uint32 = 0x08000000 // point-to-point over a LAN
)

// String returns the words in hexadecimal.
func (t *Capabilities) String() string { return fmt.Sprintf("%#08x", []uint32(*t)) }

// Functions is the Router Functional Capabilities TLV, a string of flags in words (RFC 7770 2.6).
type Functions []uint32

func (t *Functions) code(c *coder) { words(c, t) }

// NodeTags lists a router's administrative tags (RFC 7777 2.1).
type NodeTags []uint32

func (t *NodeTags) code(c *coder) { words(c, t) }

// Discriminators lists a router's Seamless BFD discriminators (RFC 7884 2.1).
type Discriminators []uint32

func (t *Discriminators) code(c *coder) { words(c, t) }

// Hostname is the router's name, as the bytes on the wire (RFC 5642 3.1).
type Hostname []byte

func (t *Hostname) code(c *coder) { c.rest((*[]byte)(t)) }

// String returns the name with unprintable bytes escaped, so that it is safe to show.
func (t *Hostname) String() string { return text.Printable(string(*t)) }

// MarshalJSON returns the same text as String.
func (t *Hostname) MarshalJSON() ([]byte, error) { return json.Marshal(t.String()) }
