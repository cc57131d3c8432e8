package host

import (
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
)

// Host keeps the kernel's interfaces as the configuration asks. It belongs to one goroutine.
type Host struct {
	log         *slog.Logger
	addressMark byte // put on the addresses that it adds

	// These are from the last Sync, and SyncLinks keeps them up to date.
	configs   map[string]*iface.Config // by name
	settings  Settings
	links     map[int]*link      // by index
	named     map[string]*link   // the same by name
	addressed [2]map[string]bool // by family; see noteAddressed
	forward   inet.FamilySet
	filters   filters
	reader    linkReader

	// asked is the state that was last asked of each link, by index. A link's state is set only when that changes,
	// so that an operator can take the link down by hand.
	asked map[int]askedState
	added map[int]map[netip.Prefix]bool // each link's addresses that are ours, for kernels that do not keep our mark
	loans loans

	// These are the steps that have failed since the latest Sync began, and before it, as in "add address ...".
	failures, earlierFailures map[string]bool
}

type askedState struct {
	name    string
	enabled bool
}

// Open returns a host that this run has not touched yet. The file is where each run notes the settings that it has
// borrowed, for the next. The error is for the file of a newer segue.
func Open(file string, log *slog.Logger) (*Host, error) {
	h := newHost(log)
	h.addressMark = ourMark
	return h, h.loadLoans(file)
}

func newHost(log *slog.Logger) *Host {
	return &Host{
		log:   log,
		asked: map[int]askedState{},
		added: map[int]map[netip.Prefix]bool{},
		loans: loans{sysctls: map[int]map[sysctlID]loan[int]{}},
	}
}

// Settings is what the configuration asks of the host as a whole.
type Settings struct {
	// Forward is the families that it is to be a router for. Those of ForwardIfAddressed count too, once an
	// interface that an IGP runs on has an address in them.
	Forward, ForwardIfAddressed inet.FamilySet

	MPLS         MPLSUse    // whether the kernel is to forward labels itself
	HideTTL      bool       // the TTL is not copied between IP and MPLS
	SRv6         bool       // packets to the router's own addresses may have a segment routing header
	TunnelSource netip.Addr // of the outer headers that SRv6 puts on, if one is configured
	// ChosenSource serves in its place, unless the host has one already. It is nil until the router has chosen, and the
	// zero address if there is none.
	ChosenSource *netip.Addr

	ReversePath ReversePath
}

// Sync applies the configuration to the interfaces that exist, and returns all interfaces. A step that fails is
// logged once, and tried again when its link is next looked at. The error is only for interfaces that cannot be read.
func (h *Host) Sync(configs []iface.Config, settings Settings) (iface.Table, error) {
	links, err := h.readAll()
	if err != nil {
		return nil, err
	}
	h.earlierFailures = h.failures
	h.failures = map[string]bool{}
	h.configure(configs, settings)

	changed := h.apply(links, h.hostSysctls())
	h.syncTunnelSource(settings)
	h.saveLoans()
	if changed {
		links, err = h.readAll()
	}
	return tableOf(links), err
}

func (h *Host) readAll() ([]*link, error) {
	links, err := readLinks()
	if err != nil {
		return nil, err
	}
	h.links = map[int]*link{}
	h.named = map[string]*link{}
	for _, link := range links {
		h.remember(link)
	}
	known := slices.Concat(slices.Collect(maps.Keys(h.added)), slices.Collect(maps.Keys(h.loans.sysctls)))
	for _, index := range known {
		if index != 0 && h.links[index] == nil {
			h.Forget(index)
		}
	}
	return links, nil
}

func (h *Host) configure(configs []iface.Config, settings Settings) {
	h.settings = settings
	h.configs = map[string]*iface.Config{}
	h.addressed = [2]map[string]bool{{}, {}}
	for i := range configs {
		h.configs[configs[i].Name] = &configs[i]
		h.noteAddressed(configs[i].Name)
	}
	h.forward = h.familiesToForward()
	h.surveyFilters()
}

// apply makes some links as they are configured, and sets their sysctls together with some others. It reports
// whether it has changed the state or the addresses of any.
func (h *Host) apply(links []*link, wanted sysctls) (changed bool) {
	for _, link := range links {
		h.addLinkSysctls(wanted, link)
	}
	h.syncSysctls(wanted)
	for _, link := range links {
		stateChanged := h.syncState(link)
		addressesChanged := h.syncAddresses(link)
		changed = changed || stateChanged || addressesChanged
	}
	h.saveLoans()
	return changed
}

// report records the outcome of a step, and logs a failure unless the last attempt had it too.
func (h *Host) report(step string, err error) {
	// An interface can vanish at any moment, and then there is nothing left to do.
	if err == nil || errors.Is(err, unix.ENODEV) || errors.Is(err, fs.ErrNotExist) {
		return
	}
	if !h.failures[step] && !h.earlierFailures[step] {
		h.log.Error("cannot "+step, "error", err, "fix", "see segue doctor")
	}
	h.failures[step] = true
}

// Forget must be called for a link that was deleted, so that another which takes its index counts as new.
func (h *Host) Forget(index int) {
	delete(h.asked, index)
	delete(h.added, index)
	h.loans.forgetLink(index)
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

// syncState sets the administrative state of a link that is new, or whose configured state has changed.
func (h *Host) syncState(link *link) (changed bool) {
	config := h.configs[link.Name]
	if config == nil {
		delete(h.asked, link.Index)
		return false
	}
	wanted := askedState{name: link.Name, enabled: config.Enabled}
	newlyAsked := h.asked[link.Index] != wanted
	h.asked[link.Index] = wanted
	if !newlyAsked || link.AdminUp == config.Enabled {
		return false
	}
	err := setAdminState(link.Index, config.Enabled)
	h.report("change the state of "+link.Name, err)
	return true
}

func setAdminState(index int, up bool) error {
	device := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: index}}
	if up {
		return netlink.LinkSetUp(device)
	}
	return netlink.LinkSetDown(device)
}
