package inet

import "fmt"

// MAC is an Ethernet address.
type MAC [6]byte

// String returns the address in hexadecimal with colons, as in 02:00:5e:00:53:01.
func (m MAC) String() string {
	return fmt.Sprintf("%02x:%02x:%02x:%02x:%02x:%02x", m[0], m[1], m[2], m[3], m[4], m[5])
}

// MarshalText returns the same text as String, so that JSON and YAML show it. It never fails.
func (m MAC) MarshalText() ([]byte, error) { return []byte(m.String()), nil }
