package host

import (
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"net/netip"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
)

// Host keeps the kernel's interfaces as the configuration asks. It belongs to one goroutine.
type Host struct {
	log  *slog.Logger
	mark byte // for the addresses that it adds
	// enabled is the state last asked of each link. It is set once, not held, so
	// that an operator can take a link down by hand.
	enabled      map[linkID]bool
	added        map[addressID]bool // for kernels that do not keep our mark
	settings     map[linux.Sysctl]setting
	failures     map[string]bool // already logged
	tunnelSource netip.Addr
}

type linkID struct {
	index int
	name  string
}

// New returns a host that has not been touched.
func New(log *slog.Logger) *Host { return &Host{log: log, mark: ourMark} }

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
			failures[what] = true
			if !h.failures[what] {
				h.log.Error("cannot "+what, "error", err, "fix", "see segue doctor")
			}
		}
	}
	h.syncSettings(wantedSettings(configs, table, wishes), report)
	if wishes.TunnelSource != h.tunnelSource {
		err := setTunnelSource(wishes.TunnelSource)
		report("set the source address of SRv6", err)
		if err == nil {
			h.tunnelSource = wishes.TunnelSource
		}
	}
	changed := h.syncLinks(configs, table, report)
	changed = h.syncAddresses(configs, table, addresses, report) || changed
	h.failures = failures
	if changed {
		table, _, err = read()
	}
	return table, err
}

// Forget is for a link that was deleted: one that takes its index is a new one.
func (h *Host) Forget(index int) {
	maps.DeleteFunc(h.enabled, func(id linkID, _ bool) bool { return id.index == index })
	maps.DeleteFunc(h.added, func(id addressID, _ bool) bool { return id.index == index })
}

// Prepare applies a configuration once, for a router that another program runs.
func Prepare(configs []iface.Config) error {
	h := &Host{log: slog.New(slog.DiscardHandler)} // unmarked, or a segue started there would take the addresses for its own
	_, err := h.Sync(configs, Wishes{Forward: true})
	for what := range h.failures {
		err = errors.Join(err, errors.New("cannot "+what))
	}
	return err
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
