package chaos

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
)

// An action does something to a router, or to one of its links.
type action = func(*history, *sim.Router)

// actions is what a history chooses from. One that is listed more often is that much more likely.
var actions = slices.Concat(
	slices.Repeat([]action{(*history).edit}, 8),
	slices.Repeat([]action{(*history).restart}, 5),
	slices.Repeat([]action{(*history).cut, (*history).flap, (*history).impair, (*history).partition}, 2),
	[]action{(*history).mute, (*history).recreate, (*history).changeMTU, (*history).addAddress},
	[]action{(*history).addServiceAddress, (*history).addLinkAddress, (*history).addLinkAddress},
	slices.Repeat([]action{(*history).serveMappings, (*history).addGlobalAdjSID}, 3),
	[]action{(*history).clear, (*history).wrap, (*history).age},
)

// randomPort picks any of a router's ports but the first, which is the loopback.
func (h *history) randomPort(r *sim.Router) *sim.Port { return pick(h.random, r.Ports[1:]...) }

func (h *history) cut(r *sim.Router) {
	p := h.randomPort(r)
	h.beginFault(cuts, func() { p.SetUp(true) }, "%s %s is down", r.Name, p.Name)
	p.SetUp(false)
}

func (h *history) flap(r *sim.Router) {
	p := h.randomPort(r)
	times := 1 + h.random.IntN(4)
	h.logf("%s %s flaps %d times", r.Name, p.Name, times)
	for range 2 * times {
		p.SetUp(!p.AdminUp)
		h.pauseBriefly(12)
	}
}

func (h *history) mute(r *sim.Router) {
	p := h.randomPort(r)
	h.beginFault(breaks, func() { p.Mute = false }, "%s %s sends nothing", r.Name, p.Name)
	p.Mute = true
}

// partition splits the network in two, with or without loss of carrier.
func (h *history) partition(r *sim.Router) {
	side := map[*sim.Router]bool{}
	names := []string{}
	for _, other := range h.Routers {
		side[other] = other == r || h.random.IntN(3) == 0
		if side[other] {
			names = append(names, other.Name)
		}
	}

	var border []*sim.Port
	for _, other := range h.Routers {
		for _, p := range other.Ports[1:] {
			if slices.ContainsFunc(p.Link.Ports, func(end *sim.Port) bool { return side[end.Router] != side[other] }) {
				border = append(border, p)
			}
		}
	}

	silent := h.random.IntN(2) == 0
	set := func(up bool) {
		for _, p := range border {
			if silent {
				p.Mute = !up
			} else {
				p.SetUp(up)
			}
		}
	}
	if silent {
		h.beginFault(breaks, func() { set(true) }, "%v are cut off silently", names)
	} else {
		h.beginFault(cuts, func() { set(true) }, "%v are cut off", names)
	}
	set(false)
}

// impair has one link or all of them lose, duplicate and reorder packets.
func (h *history) impair(r *sim.Router) {
	sound := sim.Impairment{Delay: time.Millisecond}
	bad := sim.Impairment{
		Loss:        pick(h.random, 0, 0.1, 0.3, 0.6),
		Duplication: pick(h.random, 0, 0.2),
		Delay:       time.Millisecond,
		Jitter:      pick(h.random, 0, 20*time.Millisecond, 500*time.Millisecond, 3*time.Second),
	}
	if len(ospfConfigs(r)) > 0 {
		// OSPF keeps a flush for a second, and has no defence against an LSA that it has overtaken by more.
		bad.Jitter = min(bad.Jitter, 900*time.Millisecond)
	}
	p := h.randomPort(r)
	if h.random.IntN(2) == 0 {
		h.beginFault(breaks, func() { p.Link.Impairment = sound }, "the link at %s %s has %+v", r.Name, p.Name, bad)
		p.Link.Impairment = bad
		return
	}
	h.beginFault(breaks, func() { h.ImpairAll(sound) }, "every link has %+v", bad)
	h.ImpairAll(bad)
}

func (h *history) recreate(r *sim.Router) {
	p := h.randomPort(r)
	h.logf("%s %s is deleted and made again", r.Name, p.Name)
	p.Recreate()
}

func (h *history) changeMTU(r *sim.Router) {
	p := h.randomPort(r)
	set := func(mtu int) {
		p.MTU = mtu
		r.Refresh()
	}
	mtu := pick(h.random, 1400, 4000)
	h.beginFault(breaks, func() { set(h.plan(r).End(p.Name).Link.MTU) }, "%s %s has MTU %d", r.Name, p.Name, mtu)
	set(mtu)
}

// addAddress gives the loopback an address in each family, which another router may have too.
func (h *history) addAddress(r *sim.Router) {
	lo := r.Ports[0]
	last := byte(1 + h.random.IntN(3))
	added := []iface.Address{
		iface.AddressFrom(netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 254, 0, last}), 32)),
		iface.AddressFrom(netip.PrefixFrom(netip.AddrFrom16([16]byte{0xfd, 1, 15: last}), 128)),
	}
	remove := func() {
		lo.Addresses = slices.DeleteFunc(lo.Addresses, func(a iface.Address) bool { return slices.Contains(added, a) })
	}
	undo := func() {
		remove()
		r.Refresh()
	}

	h.beginFault(harmless, undo, "%s has %s and %s", r.Name, added[0].IP, added[1].IP)
	remove()
	lo.Addresses = append(lo.Addresses, added...)
	r.Refresh()
}

func (h *history) clear(r *sim.Router) {
	what := igp.Clear{Protocol: h.plan(r).Protocols[0].Keyword(), Database: h.random.IntN(2) == 0}
	if r.Running() {
		h.logf("%s clears %+v", r.Name, what)
		if err := r.Clear(what); err != nil {
			panic(err)
		}
	}
}

// restart ends the daemon in one of four ways. Often it is back soon.
func (h *history) restart(r *sim.Router) {
	if !r.Running() {
		return
	}
	cutPower := func() {
		r.Kill()
		r.ForgetKept()
		r.FIB.Restore(map[rib.Destination]*rib.Route{})
	}
	ways := []struct {
		name string
		end  func()
	}{{"stopped", r.Stop}, {"suspended", r.Suspend}, {"killed", r.Kill}, {"without power", cutPower}}

	way := pick(h.random, ways...)
	h.beginFault(cuts, r.Start, "%s is %s", r.Name, way.name)
	way.end()
	if h.random.IntN(2) == 0 {
		h.pauseBriefly(14)
		h.endFault(len(h.faults) - 1)
	}
}

// age lets about a lifetime pass, so that all is refreshed, and what is cut off runs out or is just about to.
func (h *history) age(r *sim.Router) {
	lifetime := time.Hour
	if len(isisConfigs(r)) > 0 {
		lifetime = lspLifetime
	}
	if lifetime <= 60*h.lab.hello {
		h.logf("a lifetime passes")
		h.Run(lifetime/2 + time.Duration(h.random.Int64N(int64(lifetime))))
	}
}
