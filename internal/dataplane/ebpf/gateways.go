package ebpf

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// gatewayID is the number of a gateway. It is at the end of its IP address, and of its link-layer address.
type gatewayID uint32

// idRange is some numbers, both ends included.
type idRange struct{ first, last gatewayID }

func (r idRange) contains(id gatewayID) bool { return id >= r.first && id <= r.last }

// A gateway is either one prefix's own, or stands for one labelled next hop of any number of prefixes. The next run
// tells them apart by their numbers.
var (
	prefixIDs  = idRange{first: 1, last: 1<<18 - 1}
	nextHopIDs = idRange{first: 1<<18 + 1, last: 1<<18 + 1<<16 - 1}
)

// The addresses of the gateways never leave the host. They only must not be its own, so IPv4's are from the block that
// is reserved for future use (RFC 1112 4).
var (
	ipv4Gateways = netip.MustParsePrefix("240.0.0.0/8")
	ipv6Gateways = netip.MustParsePrefix("fe80::/104")
)

var errNoGateway = errors.New("the eBPF data plane has no room for more labelled next hops")

func (id gatewayID) address(isIPv6 bool) netip.Addr {
	bytes := ipv4Gateways.Addr().AsSlice()
	if isIPv6 {
		bytes = ipv6Gateways.Addr().AsSlice()
	}
	copy(bytes[len(bytes)-3:], id.bytes())
	address, _ := netip.AddrFromSlice(bytes)
	return address
}

// linkAddress begins with KIND_ROUTED of bpf/frames.h.
func (id gatewayID) linkAddress() net.HardwareAddr { return append([]byte{0x02, 0, 0}, id.bytes()...) }

func (id gatewayID) bytes() []byte { return []byte{byte(id >> 16), byte(id >> 8), byte(id)} }

// gatewayIDOf is the inverse of address. It returns zero for an address that is no gateway's.
func gatewayIDOf(address netip.Addr) gatewayID {
	if !ipv4Gateways.Contains(address) && !ipv6Gateways.Contains(address) {
		return 0
	}
	bytes := address.As16()
	return gatewayID(binary.BigEndian.Uint32(bytes[12:]) & 0xffffff)
}

// inheritedGateways finds the prefixes that had a gateway of their own in the last run. They get the same again, so that
// neither their routes nor those that are resolved over them need change.
func inheritedGateways(stale iter.Seq2[netip.Prefix, []rib.NextHop]) map[netip.Prefix]gatewayID {
	ids := map[netip.Prefix]gatewayID{}
	for prefix, hops := range stale {
		if len(hops) == 1 && hops[0].OnLink && prefixIDs.contains(gatewayIDOf(hops[0].Gateway)) {
			ids[prefix] = gatewayIDOf(hops[0].Gateway)
		}
	}
	return ids
}

// gatewayKey says what a gateway is for: a prefix, or else a labelled next hop.
type gatewayKey struct {
	prefix netip.Prefix

	isIPv6  bool // of the routes that name it
	index   int
	gateway netip.Addr
	labels  string
}

func keyOfPrefix(prefix netip.Prefix) gatewayKey {
	return gatewayKey{prefix: prefix, isIPv6: prefix.Addr().Is6()}
}

func keyOfHop(prefix netip.Prefix, hop *rib.NextHop) gatewayKey {
	var labels []byte
	for _, label := range hop.Labels {
		labels = binary.BigEndian.AppendUint32(labels, uint32(label))
	}
	return gatewayKey{isIPv6: prefix.Addr().Is6(), index: hop.Index, gateway: hop.Gateway, labels: string(labels)}
}

// gateway is a neighbour on our device that stands for an entry.
type gateway struct {
	key        gatewayKey
	id         gatewayID
	entry      *entry
	references int
	// isCurrent is set while it is a prefix's own, and has the route that is now wanted to that prefix.
	isCurrent bool
}

// gateways is all of those. Only Run changes it, and the kernel plane reads it.
type gateways struct {
	mutex  sync.Mutex
	byKey  map[gatewayKey]*gateway
	device int // its index
}

func newGateways() *gateways { return &gateways{byKey: map[gatewayKey]*gateway{}} }

func (t *gateways) change(apply func()) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	apply()
}

func (t *gateways) setCurrent(g *gateway, current bool) { t.change(func() { g.isCurrent = current }) }

func (t *gateways) nextHop(g *gateway) rib.NextHop {
	return rib.NextHop{Exit: &inet.Exit{Interface: Device, Index: t.device, Gateway: g.id.address(g.key.isIPv6), OnLink: true}}
}

// pusher is the kernel plane's view of this one. It implements kernel.Pusher.
type pusher struct {
	*gateways
	*adjacencies
}

// StandIn implements kernel.Pusher.
func (t *gateways) StandIn(prefix netip.Prefix, hops []rib.NextHop) (standIn []rib.NextHop, repairsItself bool) {
	t.mutex.Lock()
	defer t.mutex.Unlock()

	own := t.byKey[keyOfPrefix(prefix)]
	if own != nil && own.isCurrent {
		return []rib.NextHop{t.nextHop(own)}, true
	}
	for _, hop := range hops {
		if !isLabelled(hop) {
			standIn = append(standIn, hop)
		} else if g := t.byKey[keyOfHop(prefix, &hop)]; g != nil {
			standIn = append(standIn, t.nextHop(g))
		}
	}
	return standIn, false
}

// IsStandIn implements kernel.Pusher.
func (*gateways) IsStandIn(hop rib.NextHop) bool { return hop.OnLink && hop.Interface == Device }

// gatewayForHop returns a reference to the gateway that stands for a labelled next hop.
func (f *forwarder) gatewayForHop(prefix netip.Prefix, hop *rib.NextHop) (*gateway, error) {
	key := keyOfHop(prefix, hop)
	if g := f.gateways.byKey[key]; g != nil {
		g.references++
		return g, nil
	}
	// The kernel plane names the gateway only while the next hop is alive, so the program need not ask.
	alwaysAlive := rib.NextHop{Exit: hop.Exit, Labels: hop.Labels, Tunnel: hop.Tunnel}
	to, _, err := f.targetFor(&rib.Route{NextHops: []rib.NextHop{alwaysAlive}}, igp.Static, withLabels)
	if err != nil {
		return nil, err
	}
	return f.acquireGateway(key, to)
}

// acquireGateway returns a reference to a gateway, which it makes if need be, and gives that a target.
func (f *forwarder) acquireGateway(key gatewayKey, to target) (g *gateway, err error) {
	g = f.gateways.byKey[key]
	if g == nil {
		g, err = f.addGateway(key)
	}
	if err != nil {
		f.releaseTarget(to)
		return nil, err
	}
	g.references++
	f.point(g.entry, to)
	return g, nil
}

func (f *forwarder) addGateway(key gatewayKey) (*gateway, error) {
	g := &gateway{key: key, id: f.freeGatewayID(key)}
	if g.id == 0 {
		return nil, errNoGateway
	}
	var err error
	g.entry, err = f.entries.add(firstGatewayKey + uint32(g.id))
	if err != nil {
		return nil, err
	}
	if err := f.netlink.NeighSet(f.neighborOf(g)); err != nil {
		f.removeEntry(g.entry)
		return nil, fmt.Errorf("the kernel refused a neighbour on %s: %w", Device, err)
	}
	f.gatewayByID[g.id] = g
	f.gateways.change(func() { f.gateways.byKey[key] = g })
	return g, nil
}

// freeGatewayID returns zero if there is none. It goes round the numbers, so that one which another program's route
// still names is not soon given to another prefix.
func (f *forwarder) freeGatewayID(key gatewayKey) gatewayID {
	if id := f.inherited[key.prefix]; id != 0 && f.gatewayByID[id] == nil {
		return id
	}
	ids := nextHopIDs
	if key.prefix.IsValid() {
		ids = prefixIDs
	}
	id := f.lastGatewayID[ids]
	for range ids.last - ids.first + 1 {
		id++
		if !ids.contains(id) {
			id = ids.first
		}
		if f.gatewayByID[id] == nil && !f.staleGateways[id] {
			f.lastGatewayID[ids] = id
			return id
		}
	}
	return 0
}

func (f *forwarder) releaseGateway(g *gateway) {
	g.references--
	if g.references > 0 {
		return
	}
	f.gateways.change(func() { delete(f.gateways.byKey, g.key) })
	delete(f.gatewayByID, g.id)
	f.removeEntry(g.entry)
	f.deleteNeighbor(f.neighborOf(g))
}

func (f *forwarder) neighborOf(g *gateway) *netlink.Neigh {
	return &netlink.Neigh{
		LinkIndex:    f.devices.index,
		IP:           g.id.address(g.key.isIPv6).AsSlice(),
		HardwareAddr: g.id.linkAddress(),
		State:        netlink.NUD_PERMANENT,
	}
}

func (f *forwarder) deleteNeighbor(neighbor *netlink.Neigh) {
	if err := f.netlink.NeighDel(neighbor); !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.ENODEV) {
		f.report("delete a neighbour on "+Device, err)
	}
}

// gatewaysInKernel returns the neighbours on our device that are gateways, of this run or an earlier one.
func (f *forwarder) gatewaysInKernel() (map[netip.Addr]*netlink.Neigh, error) {
	neighbors, err := f.netlink.NeighList(f.devices.index, unix.AF_UNSPEC)
	if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
		return nil, fmt.Errorf("cannot read the neighbours on %s: %w", Device, err)
	}
	found := map[netip.Addr]*netlink.Neigh{}
	for i, neighbor := range neighbors {
		address, _ := netip.AddrFromSlice(neighbor.IP)
		if id := gatewayIDOf(address); id != 0 && slices.Equal(neighbor.HardwareAddr, id.linkAddress()) {
			found[address] = &neighbors[i]
		}
	}
	return found, nil
}

// syncGateways gives the device a neighbour for each gateway, and none but those and the stale ones.
func (f *forwarder) syncGateways() error {
	found, err := f.gatewaysInKernel()
	if err != nil {
		return err
	}
	for _, g := range f.gatewayByID {
		address := g.id.address(g.key.isIPv6)
		if found[address] == nil {
			err = f.netlink.NeighSet(f.neighborOf(g))
		}
		if err != nil {
			return fmt.Errorf("the kernel refused a neighbour on %s: %w", Device, err)
		}
		delete(found, address)
	}
	for address, neighbor := range found {
		if !f.staleGateways[gatewayIDOf(address)] {
			f.deleteNeighbor(neighbor)
		}
	}
	return nil
}

func (t *gateways) deviceIndex() int {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.device
}
