package host

import (
	"errors"
	"io/fs"
	"log/slog"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/iface"
)

// Host keeps the kernel's interfaces as the configuration asks. It belongs to one goroutine.
type Host struct {
	log *slog.Logger
	// enabled is the state last asked of each link. It is set once, not held, so
	// that an operator can take a link down by hand.
	enabled      map[linkID]bool
	added        map[addressID]bool // for kernels that do not keep our mark
	settings     map[Sysctl]setting
	failures     map[string]bool // already logged
	tunnelSource netip.Addr
}

type linkID struct {
	index int
	name  string
}

type addressID struct {
	index  int
	prefix netip.Prefix
}

type setting struct {
	value, usual int
	hostWide     bool
}

// New returns a host that has not been touched.
func New(log *slog.Logger) *Host { return &Host{log: log} }

// Wishes is what is asked of the host as a whole.
type Wishes struct {
	Forward      bool // it is to be a router
	HideTTL      bool // the TTL is not copied between IP and MPLS
	SRv6         bool // packets to the router's own addresses may have a segment routing header
	TunnelSource netip.Addr
}

// Sync applies the configuration to the interfaces that exist, and returns
// them all. What cannot be done is logged once, and tried again next time.
func (h *Host) Sync(configs []iface.Config, wishes Wishes) (iface.Table, error) {
	table, addresses, err := read()
	if err != nil {
		return nil, err
	}
	failures := map[string]bool{}
	report := func(what string, err error) {
		// An interface can vanish at any moment, and then there is nothing to do.
		if err != nil && !errors.Is(err, unix.ENODEV) && !errors.Is(err, fs.ErrNotExist) {
			if failures[what] = true; !h.failures[what] {
				h.log.Error("cannot "+what, "error", err, "fix", "see segue doctor")
			}
		}
	}
	h.syncSettings(wantedSettings(configs, table, wishes), report)
	if wishes.TunnelSource != h.tunnelSource {
		err := setTunnelSource(wishes.TunnelSource)
		if report("set the source address of SRv6", err); err == nil {
			h.tunnelSource = wishes.TunnelSource
		}
	}
	changed := h.syncLinks(configs, table, report)
	changed = h.syncAddresses(configs, table, addresses, report) || changed
	if h.failures = failures; changed {
		table, _, err = read()
	}
	return table, err
}

// Prepare applies a configuration once, for a router that another program runs.
func Prepare(configs []iface.Config) error {
	h := New(slog.New(slog.DiscardHandler))
	_, err := h.Sync(configs, Wishes{Forward: true})
	for what := range h.failures {
		err = errors.Join(err, errors.New("cannot "+what))
	}
	return err
}

func wantedSettings(configs []iface.Config, table iface.Table, wishes Wishes) map[Sysctl]setting {
	wanted, forward := map[Sysctl]setting{}, wishes.Forward
	if wishes.HideTTL {
		wanted[propagateTTL] = setting{value: 0, usual: 1}
	}
	if forward {
		wanted[IPv4Forwarding], wanted[IPv6Forwarding] = setting{value: 1, hostWide: true}, setting{value: 1, hostWide: true}
	}
	labelled := HasMPLS()
	for _, config := range configs {
		link := table.Named(config.Name)
		if link == nil {
			continue
		}
		on := setting{value: 1}
		if forwarding := InterfaceSysctl("ipv4", link.Name, "forwarding"); config.NoIPv4Forwarding {
			wanted[forwarding] = setting{value: 0, usual: 1}
		} else if forward {
			wanted[forwarding] = setting{value: 1, usual: 1}
		}
		if config.Routed && !link.Loopback {
			// With this the kernel turns to a route's standby, or its other next hops, the moment carrier is lost.
			for _, family := range iface.Families {
				wanted[InterfaceSysctl(family.String(), link.Name, "ignore_routes_with_linkdown")] = on
			}
		}
		if config.Routed && wishes.SRv6 {
			wanted[InterfaceSysctl("ipv6", link.Name, "seg6_enabled")], wanted[InterfaceSysctl("ipv6", "all", "seg6_enabled")] = on, setting{value: 1, hostWide: true}
		}
		if config.Labelled && labelled {
			// A label popped for local delivery comes round again on lo.
			wanted[InterfaceSysctl("mpls", link.Name, "input")], wanted[InterfaceSysctl("mpls", "lo", "input")] = on, setting{value: 1, hostWide: true}
		}
	}
	return wanted
}

// syncSettings gives an interface its usual value back once no other is wanted. The host goes on forwarding: others may need it.
func (h *Host) syncSettings(wanted map[Sysctl]setting, report func(string, error)) {
	for name, old := range h.settings {
		if _, keep := wanted[name]; !keep && !old.hostWide {
			report("restore "+name.String(), name.Set(old.usual))
		}
	}
	// The host-wide ones go first, since they overwrite the interfaces'.
	for _, hostWide := range []bool{true, false} {
		for name, want := range wanted {
			if want.hostWide == hostWide {
				report("set "+name.String(), name.Set(want.value))
			}
		}
	}
	h.settings = wanted
}

func (h *Host) syncLinks(configs []iface.Config, table iface.Table, report func(string, error)) (changed bool) {
	enabled := map[linkID]bool{}
	for _, config := range configs {
		link := table.Named(config.Name)
		if link == nil {
			continue
		}
		id := linkID{link.Index, link.Name}
		if was, known := h.enabled[id]; (!known || was != config.Enabled) && link.AdminUp != config.Enabled {
			set := netlink.LinkSetDown
			if config.Enabled {
				set = netlink.LinkSetUp
			}
			report("change the state of "+link.Name, set(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: link.Index}}))
			changed = true
		}
		enabled[id] = config.Enabled
	}
	h.enabled = enabled
	return changed
}

func (h *Host) syncAddresses(configs []iface.Config, table iface.Table, present []address, report func(string, error)) (changed bool) {
	var wanted []addressID
	for _, config := range configs {
		if link := table.Named(config.Name); link != nil {
			for _, prefix := range config.Addresses {
				wanted = append(wanted, addressID{link.Index, prefix})
			}
		}
	}
	missing, added := map[addressID]bool{}, map[addressID]bool{}
	for _, id := range wanted {
		missing[id] = true
	}
	for _, a := range present {
		id := addressID{a.index, a.prefix()}
		if ours := a.marked || h.added[id]; missing[id] {
			delete(missing, id)
			added[id] = ours
		} else if ours {
			// Or deleting the first address of a subnet would take the others with it.
			if at := slices.IndexFunc(table, func(i iface.Interface) bool { return i.Index == a.index }); at >= 0 && a.IP.Is4() {
				_ = InterfaceSysctl("ipv4", table[at].Name, "promote_secondaries").Set(1)
			}
			report("remove address "+id.prefix.String(), deleteAddress(id.index, id.prefix))
			changed = true
		}
	}
	for _, id := range wanted {
		if missing[id] {
			err := addAddress(id.index, id.prefix)
			report("add address "+id.prefix.String(), err)
			added[id], changed = err == nil, true
		}
	}
	h.added = added
	return changed
}
