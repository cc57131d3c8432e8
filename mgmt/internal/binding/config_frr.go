package binding

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
)

// readProtection reads an interface's lfa container. What is set in override, one level's container, comes first.
func readProtection(lfa, override tree.View) spf.Protection {
	setting := func(path string) tree.View { return override.At(path).Or(lfa.At(path)) }
	p := spf.Protection{
		LFA: setting("enabled").Bool(), RemoteLFA: setting("remote-lfa/enabled").Bool(), TILFA: setting("ti-lfa/enabled").Bool(),
		NotCandidate: !setting("candidate-enabled").Bool(),
	}
	if p.RemoteLFA && !lfa.At("remote-lfa/use-segment-routing-path").Bool() {
		setting("remote-lfa/enabled").Refuse("remote LFA needs a tunnel, and segue has no LDP", "set remote-lfa/use-segment-routing-path to true")
	}
	priorities := map[spf.Cover]uint32{}
	for cover, name := range map[spf.Cover]string{spf.CoverNode: "node-protection", spf.CoverSRLG: "srlg-disjoint"} {
		if v := lfa.At("ti-lfa/selection-tie-breakers/" + name); v.Exists() {
			p.TieBreakers = append(p.TieBreakers, cover)
			priorities[cover] = v.At("priority").Uint()
		}
	}
	slices.SortFunc(p.TieBreakers, func(a, b spf.Cover) int { return cmp.Or(cmp.Compare(priorities[a], priorities[b]), cmp.Compare(a, b)) })
	return p
}

// readBFD reads RFC 9314's client parameters.
func readBFD(v tree.View) iface.BFD {
	interval := func(name string) time.Duration {
		const least = 1000
		leaf := v.At("min-interval").Or(v.At(name))
		if leaf.Uint() < least {
			leaf.Refuse(fmt.Sprintf("%d microseconds is too short for BFD", leaf.Uint()), "the unit is microseconds: use 50000 for 50 ms")
		}
		return time.Duration(leaf.Uint()) * time.Microsecond
	}
	timers := iface.BFD{MinTX: interval("desired-min-tx-interval"), MinRX: interval("required-min-rx-interval"), Multiplier: uint8(v.At("local-multiplier").Uint())}
	if !v.At("enabled").Bool() {
		return iface.BFD{}
	}
	return timers
}
