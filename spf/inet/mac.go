package inet

import "net"

// MAC is an Ethernet address.
type MAC [6]byte

func (m MAC) String() string { return net.HardwareAddr(m[:]).String() }

// MarshalText gives the colon-separated form.
func (m MAC) MarshalText() ([]byte, error) { return []byte(m.String()), nil }
