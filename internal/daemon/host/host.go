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
	"github.com/segue-routing/segue/spf/inet"
)

// Host keeps the kernel's interfaces as the configuration asks. It belongs to one goroutine.
type Host struct {
	log         *slog.Logger
	addressMark byte // put on the addresses that it adds

	// enabled is the state that was last asked of each link. A link's state is set only when that changes, so
	// that an operator can take the link down by hand.
	enabled map[linkID]bool
	added   map[addressID]bool // the addresses that are ours, for kernels that do not keep our mark
	loans   loans

	// These are the steps that have failed in the latest Sync and in the one before, as in "add address ...".
	failures, earlierFailures map[string]bool
}

type linkID struct {
	index int
	name  string
}

// Open returns a host that this run has not touched yet. The file is where each run notes the settings that it has
// borrowed, for the next. The error is for the file of a newer segue.
func Open(file string, log *slog.Logger) (*Host, error) {
	h := newHost(log)
	h.addressMark = ourMark
	return h, h.loadLoans(file)
}

func newHost(log *slog.Logger) *Host {
	return &Host{log: log, loans: loans{sysctls: map[sysctlID]loan[int]{}}}
}

// Settings is what the configuration asks of the host as a whole.
type Settings struct {
	// Forward is the families that it is to be a router for. Those of ForwardIfAddressed count too, once an
	// interface that an IGP runs on has an address in them.
	Forward, ForwardIfAddressed inet.FamilySet

	HideTTL      bool       // the TTL is not copied between IP and MPLS
	SRv6         bool       // packets to the router's own addresses may have a segment routing header
	TunnelSource netip.Addr // of the outer headers that SRv6 puts on; if unset, the kernel chooses
}

// Sync applies the configuration to the interfaces that exist, and returns all interfaces. A step that fails is
// logged once, and tried again by the next Sync. The error is only for interfaces that cannot be read.
func (h *Host) Sync(configs []iface.Config, settings Settings) (iface.Table, error) {
	table, addresses, err := readInterfaces()
	if err != nil {
		return nil, err
	}

	h.earlierFailures = h.failures
	h.failures = map[string]bool{}
	h.syncSysctls(configs, table, settings)
	h.syncTunnelSource(settings.TunnelSource)
	linksChanged := h.syncLinks(configs, table)
	addressesChanged := h.syncAddresses(configs, table, addresses)
	h.saveLoans()

	if linksChanged || addressesChanged {
		table, _, err = readInterfaces()
	}
	return table, err
}

// report records the outcome of a step, and logs a failure unless the last Sync had it too.
func (h *Host) report(step string, err error) {
	// An interface can vanish at any moment, and then there is nothing left to do.
	if err == nil || errors.Is(err, unix.ENODEV) || errors.Is(err, fs.ErrNotExist) {
		return
	}
	h.failures[step] = true
	if !h.earlierFailures[step] {
		h.log.Error("cannot "+step, "error", err, "fix", "see segue doctor")
	}
}

// Forget must be called for a link that was deleted, so that another which takes its index counts as new.
func (h *Host) Forget(index int) {
	maps.DeleteFunc(h.enabled, func(id linkID, _ bool) bool { return id.index == index })
	maps.DeleteFunc(h.added, func(id addressID, _ bool) bool { return id.index == index })
	maps.DeleteFunc(h.loans.sysctls, func(id sysctlID, _ loan[int]) bool { return id.Index == index })
}

// Prepare applies a configuration once, for a router that another program runs.
func Prepare(configs []iface.Config) error {
	// The addresses get no mark, or a segue that is started there would take them for its own.
	h := newHost(slog.New(slog.DiscardHandler))
	_, err := h.Sync(configs, Settings{Forward: inet.FamilySet{inet.IPv4: true, inet.IPv6: true}})
	for step := range h.failures {
		err = errors.Join(err, errors.New("cannot "+step))
	}
	return err
}

// syncLinks sets the administrative state of each link that is new, or whose configured state has changed.
func (h *Host) syncLinks(configs []iface.Config, table iface.Table) (changed bool) {
	enabled := map[linkID]bool{}
	for _, config := range configs {
		link := table.Named(config.Name)
		if link == nil {
			continue
		}
		id := linkID{index: link.Index, name: link.Name}
		enabled[id] = config.Enabled

		before, known := h.enabled[id]
		newlyAsked := !known || before != config.Enabled
		if newlyAsked && link.AdminUp != config.Enabled {
			err := setAdminState(link.Index, config.Enabled)
			h.report("change the state of "+link.Name, err)
			changed = true
		}
	}
	h.enabled = enabled
	return changed
}

func setAdminState(index int, up bool) error {
	device := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: index}}
	if up {
		return netlink.LinkSetUp(device)
	}
	return netlink.LinkSetDown(device)
}
