// This file reads the grouping client-cfg-parms of ietf-bfd-types (RFC 9314), which each protocol has in the bfd
// container of its interfaces.

package binding

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// ReadBFD reads a bfd container. If BFD is not enabled, it checks the timers and returns the zero value.
func ReadBFD(v tree.View) iface.BFD {
	both := v.At("min-interval")
	timers := iface.BFD{
		MinTX:      readBFDInterval(both.Or(v.At("desired-min-tx-interval"))),
		MinRX:      readBFDInterval(both.Or(v.At("required-min-rx-interval"))),
		Multiplier: uint8(v.At("local-multiplier").Uint()),
	}
	if !v.At("enabled").Bool() {
		return iface.BFD{}
	}
	return timers
}

// readBFDInterval refuses less than a millisecond, which is most likely a mistake about the unit.
func readBFDInterval(v tree.View) time.Duration {
	interval := time.Duration(v.Uint()) * time.Microsecond
	if interval < time.Millisecond {
		v.Refuse(fmt.Sprintf("%d microseconds is too short for BFD", v.Uint()), "the unit is microseconds: use 50000 for 50 ms")
	}
	return interval
}
