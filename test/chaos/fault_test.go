package chaos

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/ospf"
)

// mishaps is what can happen at a router. One that is listed more often is that much more likely.
var mishaps = slices.Concat(
	slices.Repeat([]func(*history, *sim.Router){(*history).edit}, 8),
	slices.Repeat([]func(*history, *sim.Router){(*history).restart}, 5),
	slices.Repeat([]func(*history, *sim.Router){(*history).cut, (*history).flap, (*history).impair, (*history).partition}, 2),
	[]func(*history, *sim.Router){
		(*history).mute, (*history).recreate, (*history).changeMTU, (*history).addAddress, (*history).clear, (*history).wrap, (*history).age,
	})

// port picks one of a router's links. Its first port is the loopback.
func (h *history) port(r *sim.Router) *sim.Port { return pick(h.random, r.Ports[1:]...) }

func (h *history) cut(r *sim.Router) {
	p := h.port(r)
	h.begin(cuts, func() { p.SetUp(true) }, "%s %s is down", r.Name, p.Name)
	p.SetUp(false)
}

func (h *history) flap(r *sim.Router) {
	p := h.port(r)
	times := 1 + h.random.IntN(4)
	h.tell("%s %s flaps %d times", r.Name, p.Name, times)
	for range 2 * times {
		p.SetUp(!p.AdminUp)
		h.Run(time.Duration(h.random.IntN(1<<h.random.IntN(12))) * time.Millisecond)
	}
}

func (h *history) mute(r *sim.Router) {
	p := h.port(r)
	h.begin(breaks, func() { p.Mute = false }, "%s %s sends nothing", r.Name, p.Name)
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
		h.begin(breaks, func() { set(true) }, "%v are cut off silently", names)
	} else {
		h.begin(cuts, func() { set(true) }, "%v are cut off", names)
	}
	set(false)
}

// impair has one link or all of them lose, duplicate and reorder packets.
func (h *history) impair(r *sim.Router) {
	sound := sim.Impairment{Delay: time.Millisecond}
	bad := sim.Impairment{
		Loss: pick(h.random, 0, 0.1, 0.3, 0.6), Duplication: pick(h.random, 0, 0.2),
		Delay: time.Millisecond, Jitter: pick(h.random, 0, 20*time.Millisecond, 500*time.Millisecond, 3*time.Second),
	}
	if len(router.ConfigsOf[*ospf.Config](&r.Config.Config)) > 0 {
		// OSPF keeps a flush for a second, and has no defence against an LSA that it has overtaken by more.
		bad.Jitter = min(bad.Jitter, 900*time.Millisecond)
	}
	p := h.port(r)
	if h.random.IntN(2) == 0 {
		h.begin(breaks, func() { p.Link.Impairment = sound }, "the link at %s %s has %+v", r.Name, p.Name, bad)
		p.Link.Impairment = bad
		return
	}
	h.begin(breaks, func() { h.ImpairAll(sound) }, "every link has %+v", bad)
	h.ImpairAll(bad)
}

func (h *history) recreate(r *sim.Router) {
	p := h.port(r)
	h.tell("%s %s is deleted and made again", r.Name, p.Name)
	p.Recreate()
}

func (h *history) changeMTU(r *sim.Router) {
	p := h.port(r)
	set := func(mtu int) { p.MTU = mtu; r.Refresh() }
	mtu := pick(h.random, 1400, 4000)
	h.begin(breaks, func() { set(h.plan(r).End(p.Name).Link.MTU) }, "%s %s has MTU %d", r.Name, p.Name, mtu)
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
	h.begin(harmless, func() { remove(); r.Refresh() }, "%s has %s and %s", r.Name, added[0].IP, added[1].IP)
	remove()
	lo.Addresses = append(lo.Addresses, added...)
	r.Refresh()
}

func (h *history) clear(r *sim.Router) {
	what := igp.Clear{Protocol: h.plan(r).Protocols[0].Keyword(), Database: h.random.IntN(2) == 0}
	if r.Running() {
		h.tell("%s clears %+v", r.Name, what)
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
	way := h.random.IntN(4)
	h.begin(cuts, r.Start, "%s is %s", r.Name, [...]string{"stopped", "suspended", "killed", "without power"}[way])
	[...]func(){r.Stop, r.Suspend, r.Kill, func() { r.Kill(); clear(r.FIB) }}[way]()
	if h.random.IntN(2) == 0 {
		h.Run(time.Duration(h.random.IntN(1<<h.random.IntN(14))) * time.Millisecond)
		h.end(len(h.faults) - 1)
	}
}

// age lets about a lifetime pass, so that all is refreshed, and what is cut off runs out or is just about to.
func (h *history) age(r *sim.Router) {
	lifetime := time.Hour
	if len(router.ConfigsOf[*isis.Config](&r.Config.Config)) > 0 {
		lifetime = lspLifetime
	}
	if lifetime <= 60*h.lab.hello {
		h.tell("a lifetime passes")
		h.Run(lifetime/2 + time.Duration(h.random.Int64N(int64(lifetime))))
	}
}
