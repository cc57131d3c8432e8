package leaf

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf/inet"
)

// Optional returns the value of a numeric leaf, or nil if it is not configured.
func Optional[T uint8 | uint16 | uint32](v tree.View) *T {
	if !v.Exists() {
		return nil
	}
	return new(T(v.Uint()))
}

// NumberOr returns the value of a numeric leaf, or fallback if it is not configured.
func NumberOr[T uint8 | uint32](v tree.View, fallback T) T {
	if !v.Exists() {
		return fallback
	}
	return T(v.Uint())
}

// NotFalse returns the value of a boolean leaf that has no default in its model, and that segue takes to be true
// unless it is configured.
func NotFalse(v tree.View) bool { return v.Text() != "false" }

// Address returns the value of an ip-address leaf (RFC 6991), or the zero address if it is not configured.
// It refuses an address that has a zone.
func Address(v tree.View) netip.Addr {
	address, err := netip.ParseAddr(v.Text())
	if v.Exists() && (err != nil || address.Zone() != "") {
		v.Refuse("an address with a zone cannot be used here", "remove the % and what follows it")
	}
	return address
}

// Prefix returns the value of an ip-prefix leaf (RFC 6991), without host bits. The leaf must be configured.
func Prefix(v tree.View) netip.Prefix { return netip.MustParsePrefix(v.Text()).Masked() }

// Family returns the value of an address-family leaf (RFC 8294). It refuses all but IPv4 and IPv6.
func Family(v tree.View) inet.Family {
	for _, family := range inet.Families {
		if v.Text() == family.String() {
			return family
		}
	}
	v.Refuse("segue does not route "+v.Text(), "use ipv4 or ipv6")
	return inet.IPv4
}

// Seconds returns the value of a timer in seconds (RFC 8294), or fallback if it has none. It refuses infinity.
func Seconds(v tree.View, fallback time.Duration) time.Duration {
	return timer(v, time.Second, fallback)
}

// Milliseconds is like Seconds, for a timer in milliseconds.
func Milliseconds(v tree.View, fallback time.Duration) time.Duration {
	return timer(v, time.Millisecond, fallback)
}

func timer(v tree.View, unit, fallback time.Duration) time.Duration {
	switch v.Text() {
	case "infinity":
		v.Refuse("this timer must run: it cannot be infinity", "give it a number, or remove it")
		return fallback
	case yangtext.NotSet, "":
		return fallback
	}
	return time.Duration(v.Uint()) * unit
}
