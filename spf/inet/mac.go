package inet

import "net"

// MAC is an Ethernet address.
type MAC [6]byte

// String returns the address in hexadecimal with colons, as in 02:00:5e:00:53:01.
func (m MAC) String() string { return net.HardwareAddr(m[:]).String() }

// MarshalText returns the same text as String, so that JSON and YAML show it. It never fails.
func (m MAC) MarshalText() ([]byte, error) { return []byte(m.String()), nil }
