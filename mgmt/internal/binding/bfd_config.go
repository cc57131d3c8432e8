// This file reads the grouping client-cfg-parms of ietf-bfd-types (RFC 9314), which each protocol has in the bfd
// container of its interfaces, and the authentication under the control-plane-protocol of type bfdv1.

package binding

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// ReadBFD reads the bfd container of a protocol's interface. If BFD is not enabled, it checks the timers and returns
// the zero value.
func (g *Global) ReadBFD(v tree.View, interfaceName string) iface.BFD {
	both := v.At("min-interval")
	timers := iface.BFD{
		MinTX:      readBFDInterval(both.Or(v.At("desired-min-tx-interval"))),
		MinRX:      readBFDInterval(both.Or(v.At("required-min-rx-interval"))),
		Multiplier: uint8(v.At("local-multiplier").Uint()),
	}
	if !v.At("enabled").Bool() {
		return iface.BFD{}
	}
	g.hasBFD[interfaceName] = true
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

// readBFDInstance reads the entry of type bfdv1, if there is one. The other instances must have been read.
func (g *Global) readBFDInstance(settings *Settings) {
	settings.bfdName = defaultBFDName
	seen := false
	for _, entry := range g.entries {
		entryType := entry.At("type")
		container := entry.At("bfd")
		switch {
		case entryType.Text() != bfdIdentity && container.Exists():
			// This stands for the container's when statement.
			container.Refuse(fmt.Sprintf("a protocol of type %s has no bfd container", entryType.Text()),
				"set bfd/enabled on the IGP's interfaces, and put keys in an entry of type "+bfdIdentity)
		case entryType.Text() != bfdIdentity:
		case seen:
			entry.Refuse("there is one instance of BFD, for all interfaces", fmt.Sprintf("move its settings to %q", settings.bfdName))
		default:
			seen = true
			settings.bfdName = entry.At("name").Text()
			settings.BFDAuthentication = g.readBFDInterfaces(entry)
		}
	}
}

// readBFDInterfaces returns the authentication of each interface that has any.
func (g *Global) readBFDInterfaces(instance tree.View) map[string]*iface.BFDAuthentication {
	entries := instance.Each("bfd/ip-sh/interfaces")
	if len(entries) == 0 {
		g.Inactive(instance, "it holds only BFD's authentication, and has none: bfd/enabled on an IGP's interface starts sessions")
	}

	byInterface := map[string]*iface.BFDAuthentication{}
	for _, entry := range entries {
		name := entry.At("interface").Text()
		switch authentication := entry.At("authentication"); {
		case !authentication.Exists():
			g.Inactive(entry, "it has no authentication")
		case !g.hasBFD[name]:
			g.Inactive(entry, "no IGP has bfd/enabled on the interface")
			fallthrough
		default:
			byInterface[name] = g.readBFDAuthentication(authentication)
		}
	}
	return byInterface
}

// readBFDAuthentication reads the grouping auth-parms.
func (g *Global) readBFDAuthentication(v tree.View) *iface.BFDAuthentication {
	chain := v.At("key-chain")
	if !chain.Exists() {
		v.Refuse("there is no key", "name a key-chain")
		return nil
	}
	meticulous := v.At("meticulous").Bool()
	keys := g.ReadKeys(KeyLeaves{Chain: chain}, func(key keychain.Key) string { return bfd.WhyUnusable(key, meticulous) })
	return &iface.BFDAuthentication{ChainName: chain.Text(), Keys: keys, Meticulous: meticulous}
}
