//go:build kernel

package mpls

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// The forwarding suite judges a data plane only by the packets on its links, and asks the same of both.

func TestKernelForwarding(t *testing.T) { forwardingSuite(t, router.KernelPlane) }

func TestEBPFForwarding(t *testing.T) {
	t.Parallel()
	forwardingSuite(t, router.EBPFPlane)
}

func TestKernelRepair(t *testing.T) { testRepair(t, router.KernelPlane) }

func TestEBPFRepair(t *testing.T) {
	t.Parallel()
	testRepair(t, router.EBPFPlane)
}

func forwardingSuite(t *testing.T, plane router.PlaneName) {
	c := newCore(t, plane)
	for _, part := range []struct {
		name string
		run  func(core, *testing.T)
	}{
		{"last hops", core.testLastHops},
		{"deep stacks", core.testDeepStacks},
		{"ECMP", core.testECMP},
		{"TTL", core.testTTL},
		{"unresolved neighbours", core.testUnresolvedNeighbors},
		{"counters", core.testCounters},
		{"too big", core.testTooBig},
		{"offloads", core.testOffloads},
	} {
		t.Run(part.name, func(t *testing.T) { part.run(core{c.For(t), plane}, t) })
	}
}

// upWith builds a lab whose routers have one data plane, and checks that they have not fallen back on another.
func upWith(t testing.TB, plane router.PlaneName, file string) *labtest.Lab {
	t.Helper()
	if plane == router.KernelPlane && !linux.HasMPLS() {
		testenv.Lacking(t, "a kernel with MPLS, which make test boots")
	}
	l := labtest.UpWith(t, plane, file)
	for _, r := range l.Routers {
		if r.External {
			continue
		}
		if chosen := planeOf(t, l, r.Name); chosen.Name != r.Dataplane {
			testenv.Lacking(t, fmt.Sprintf("the data plane %s, but %s", r.Dataplane, chosen.Reason))
		}
	}
	return l
}

func planeOf(t testing.TB, l *labtest.Lab, router string) show.Dataplane {
	plane, err := lab.View[show.Dataplane](t.Context(), l.Lab, router, "dataplane")
	l.Must(err)
	return plane
}

// core is four routers between two hosts. The routers' loopbacks and the hosts' subnets have SIDs.
//
//	h1 --- r1 === r2 === r3 -(bridge)- r4 --- h4
type core struct {
	*labtest.Lab
	plane router.PlaneName
}

// flow is traffic across the core, to a prefix of r4's that has the SID index.
type flow struct {
	from, to labtest.Endpoint
	prefix   string
	index    int
}

func at(router, address string) labtest.Endpoint {
	return labtest.Endpoint{Router: router, Address: addr(address)}
}

var (
	localFlows = []flow{
		{at("r1", "10.255.0.1"), at("r4", "10.255.0.4"), "10.255.0.4/32", 4},
		{at("r1", "fd00::1"), at("r4", "fd00::4"), "fd00::4/128", 1004},
	}
	forwardedFlows = []flow{
		{at("h1", "10.0.6.2"), at("h4", "10.0.7.2"), "10.0.7.0/24", 507},
		{at("h1", "fd00:6::2"), at("h4", "fd00:7::2"), "fd00:7::/64", 1507},
	}
	allFlows = slices.Concat(localFlows, forwardedFlows)
)

func newCore(t *testing.T, plane router.PlaneName) core {
	c := core{upWith(t, plane, `
routers: {r1: , r2: , r3: {srgb: 30000-37999}, r4: , h1: {external: true}, h4: {external: true}}
links: [r1 r2, r1 r2, r2 r3, r2 r3, {ends: r3 r4, lan: true}, r1 h1, r4 h4]`), plane}

	for link, n := range map[int]string{6: "1", 7: "4"} {
		c.Run("h"+n, "sh -ec", fmt.Sprintf(`ip address add fd00:%d::2/64 dev to-r%s
			ip route add default via 10.0.%[1]d.1; ip route add default via fd00:%[1]d::1`, link, n))
		c.set(t, "r"+n, "/interfaces/interface[name=to-h"+n+"]/ipv6/address", fmt.Sprintf("{ip: fd00:%d::1, prefix-length: 64}", link))
		const entry = "{prefix: %s, start-sid: %d, algorithm: prefix-sid-algorithm-shortest-path}"
		c.set(t, "r"+n, sid, fmt.Sprintf(entry, fmt.Sprintf("10.0.%d.0/24", link), 500+link))
		c.set(t, "r"+n, sid, fmt.Sprintf(entry, fmt.Sprintf(`"fd00:%d::/64"`, link), 1500+link))
	}
	c.setLastHop(t, "php")
	return c
}

func (c core) set(t *testing.T, router, path, value string) {
	t.Helper()
	c.Must(c.Client(router).Set(t.Context(), path, value))
}

// setLastHop gives r4's SIDs a behaviour, and waits until every flow is carried accordingly.
func (c core) setLastHop(t *testing.T, behaviour string) {
	t.Helper()
	for _, f := range allFlows {
		c.set(t, "r4", sid+"[prefix="+f.prefix+"]/last-hop-behavior", behaviour)
	}
	for _, f := range allFlows {
		last := map[string]string{"php": "ip", "no-php": fmt.Sprint(16000 + f.index), "explicit-null": "0"}[behaviour]
		if last == "0" && f.to.Address.Is6() {
			last = "2"
		}
		path := fmt.Sprintf("r1 -%d-> r2 -%d-> r3 -%s-> r4", 16000+f.index, 30000+f.index, last)
		if f.from.Router == "h1" {
			path = "h1 -ip-> " + path + " -ip-> h4"
		}
		c.CarriesFrom(f.from.Address, f.to.Address, path)
	}
}

func (c core) ping(f flow) error {
	_, err := c.Ping(f.from.Router, f.from.Address, f.to.Address, 5*time.Second)
	return err
}

// testLastHops covers pushing, swapping, popping at either of the last two routers, and local delivery.
func (c core) testLastHops(t *testing.T) {
	for _, behaviour := range []string{"no-php", "explicit-null", "php"} {
		c.setLastHop(t, behaviour)
	}
}

// testDeepStacks has r1 push as many labels as it says that it can. They send the packet to and fro between r3 and r2.
func (c core) testDeepStacks(t *testing.T) {
	const static = "/routing/control-plane-protocols/control-plane-protocol[type=static][name=deep]"
	const depthPath = "/routing/segment-routing/sr-mpls/maximum-sid-depth"
	c.set(t, "r1", depthPath, "30")
	state, err := c.Client("r1").Get(t.Context(), mgmt.Operational, "/routing/mpls/node-msds", mgmt.JSON)
	c.Must(err)
	c.Must(testenv.Match(string(state), `"msd-value": ?30`))

	for _, f := range forwardedFlows {
		var stack mpls.Stack
		for range 14 {
			stack = append(stack, 16003, 30002)
		}
		stack = append(stack, 16003, mpls.Label(30000+f.index))
		c.set(t, "r1", static+"/static-routes", staticRoute(f.to.Address, stack))
		c.Eventually(func() (err error) {
			packets := packetsIn(c.Capture(func() { err = c.ping(f) }, "r2"), f.to.Address)
			if err == nil && (len(packets) != 15 || !slices.Equal(packets[0].labels, stack)) {
				err = fmt.Errorf("the ping came to r2 %d times, and first with %s", len(packets), packets[0].labels)
			}
			return err
		})
	}
	c.Must(c.Client("r1").Delete(t.Context(), static))
	c.Must(c.Client("r1").Delete(t.Context(), depthPath))
	c.setLastHop(t, "php")
}

// staticRoute returns a host route by way of r2 that pushes some labels.
func staticRoute(to netip.Addr, stack mpls.Stack) string {
	var entries []string
	for i, label := range stack {
		entries = append(entries, fmt.Sprintf("{id: %d, label: %d}", i, label))
	}
	route := fmt.Sprintf(`destination-prefix: "%s/%d"`, to, to.BitLen())
	hop := "next-hop-address: 10.0.1.2"
	if to.Is6() {
		// The lab gives an interface the Ethernet address 02:00, router, link, and Linux derives this one from that.
		hop = `next-hop-address: "fe80::ff:fe02:1", outgoing-interface: to-r2`
	}
	return fmt.Sprintf("{%s: {route: {%s, next-hop: {%s, mpls-label-stack: {entry: [%s]}}}}}",
		inet.FamilyOf(to), route, hop, strings.Join(entries, ", "))
}

// testECMP sends flows that differ in their source, which is all that Linux looks at by default.
func (c core) testECMP(*testing.T) {
	const flows, packetsEach = 48, 3
	c.Run("h1", "sh -ec", `ip route add local 10.9.0.0/24 dev lo; ip route add local fd00:9::/64 dev lo
		echo 1 >/proc/sys/net/ipv6/ip_nonlocal_bind`)
	for family, source := range []netip.Addr{addr("10.9.0.1"), addr("fd00:9::1")} {
		f := forwardedFlows[family]
		send := func() {
			from := source
			for range flows {
				c.sendUDP(labtest.Endpoint{Router: "h1", Address: from}, f.to.Address, packetsEach)
				from = from.Next()
			}
			c.Must(c.ping(f)) // It has come back, so the others have had time to arrive.
		}
		// The second link of each pair may come up later than the first.
		c.Eventually(func() error {
			return checkSpread(packetsIn(c.Capture(send, "r2", "r3"), f.to.Address), flows*packetsEach)
		})
	}
}

func (c core) sendUDP(from labtest.Endpoint, to netip.Addr, count int) {
	const discard = 9
	c.Must(c.In(from.Router, func() error {
		conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: from.Address.AsSlice()})
		if err != nil {
			return err
		}
		defer conn.Close()
		for i := 0; i < count && err == nil; i++ {
			_, err = conn.WriteToUDPAddrPort([]byte{byte(i)}, netip.AddrPortFrom(to, discard))
		}
		return err
	}))
}

// checkSpread checks that all of some UDP packets have come to r2 and r3, each flow by one link, and that every
// combination of links is in use. It would not be if both routers made the same choice for each flow.
func checkSpread(packets []packet, sent int) error {
	links := map[netip.Addr][]string{}
	arrived := 0
	for _, p := range packets {
		if p.protocol != unix.IPPROTO_UDP || len(p.labels) != 1 {
			continue
		}
		arrived++
		if !slices.Contains(links[p.from], p.Interface) {
			links[p.from] = append(links[p.from], p.Interface)
		}
	}
	paths := map[string]bool{}
	for source, path := range links {
		if len(path) != 2 {
			return fmt.Errorf("the flow from %s came in by %s", source, path)
		}
		paths[fmt.Sprint(path)] = true
	}
	if arrived != 2*sent || len(paths) != 4 {
		return fmt.Errorf("of %d packets, r2 and r3 together saw %d, on the paths %v", sent, arrived, paths)
	}
	return nil
}

// testTTL checks the outermost TTL on each link, by the uniform and the pipe model (RFC 3443 3).
func (c core) testTTL(t *testing.T) {
	for _, model := range []struct {
		propagate string
		want      []int // at r2, r3, r4 and h4
	}{
		{"false", []int{255, 254, 62, 61}},
		{"true", []int{63, 62, 61, 60}},
	} {
		for _, router := range []string{"r1", "r2", "r3", "r4"} {
			c.set(t, router, "/routing/mpls/ttl-propagate", model.propagate)
		}
		for _, f := range forwardedFlows {
			c.Eventually(func() (err error) {
				var ttls []int
				for _, p := range packetsIn(c.Capture(func() { err = c.ping(f) }, "r2", "r3", "r4", "h4"), f.to.Address) {
					ttls = append(ttls, p.ttl)
				}
				if err == nil && !slices.Equal(ttls, model.want) {
					err = fmt.Errorf("with ttl-propagate %s the TTLs to %s are %d", model.propagate, f.to.Address, ttls)
				}
				return err
			})
		}
	}

	// A label's TTL ends at r3, which must not pass the packet on.
	f := forwardedFlows[0]
	frames := c.Capture(func() { _, _ = c.Try("h1", "ping -c 1 -W 0.2 -t 3", f.to.Address.String()) }, "r3", "r4")
	if packets := packetsIn(frames, f.to.Address); len(packets) != 1 || packets[0].Router != "r3" || packets[0].ttl != 1 {
		t.Errorf("a packet that should end at r3 was seen as %v", packets)
	}
}

// testUnresolvedNeighbors leaves nothing but the labelled packets to make the routers ask for their neighbours.
func (c core) testUnresolvedNeighbors(*testing.T) {
	for _, f := range allFlows {
		for _, router := range []string{"r1", "r2", "r3", "r4"} {
			c.FlushNeighbors(router)
		}
		c.Eventually(func() error { return c.ping(f) })
	}
}

var reportedMTU = regexp.MustCompile(`mtu ?[=:] ?(\d+)`)

// testTooBig sends packets that fit the link, but not with a label.
func (c core) testTooBig(t *testing.T) {
	for _, f := range allFlows {
		headers := map[inet.Family]int{inet.IPv4: 20 + 8, inet.IPv6: 40 + 8}[inet.FamilyOf(f.to.Address)]
		ping := func(discovery string, size int) (string, error) {
			return c.Try(f.from.Router, fmt.Sprintf("ping -c 1 -W 5 -M %s -s %d -I %s %s",
				discovery, size-headers, f.from.Address, f.to.Address))
		}

		output, err := ping("do", linkMTU)
		found := reportedMTU.FindStringSubmatch(output)
		if err == nil || found == nil || found[1] != strconv.Itoa(linkMTU-labelSize) {
			t.Errorf("%s is not told that the path takes %d bytes:\n%s", f.from.Address, linkMTU-labelSize, output)
		}
		// The far host has the same to learn about its replies.
		for discovery, size := range map[string]int{"do": linkMTU - labelSize, "dont": 2 * linkMTU} {
			c.Eventually(func() error {
				_, err := ping(discovery, size)
				return err
			})
		}
	}

	// A host that knows nothing of the path sends a full packet without DF, which the router has to fragment.
	c.forgetPathMTUs()
	c.Run("h1", fmt.Sprintf("ping -c 1 -w 10 -M dont -s %d 10.0.7.2", linkMTU-20-8))
}

func (c core) forgetPathMTUs() {
	for _, host := range []string{"h1", "h4"} {
		c.Run(host, "sh -ec", "ip -4 route flush cache; ip -6 route flush cache")
	}
}

// testOffloads sends TCP with every offload on, and with hosts that have yet to discover the path's MTU.
//
// A veth pair hands a packet over with its segmentation and its checksum still to be done. So the bridge before r4
// stands for a network card: it does what the packet asks for, and r4 sees what a wire would carry. The eBPF plane
// cannot ask a card to look under labels, and so its frames must be finished on every link.
func (c core) testOffloads(t *testing.T) {
	c.setLastHop(t, "no-php")
	for _, r := range c.Routers {
		c.SetOffloads(r.Name, true, c.Ports(r.Name)...)
	}
	c.Run("r4", "ip netns exec", c.Namespace("_lans"), testenv.Tool(t, "ethtool"), "-K", "lan5-2", "tx", "off")
	c.forgetPathMTUs()
	watched := []string{"r4"}
	if c.plane == router.EBPFPlane {
		watched = []string{"r2", "r3", "r4"}
	}

	const size = 300_000
	for _, f := range allFlows {
		packets := packetsIn(c.Capture(func() { c.Transfer(f.from, f.to, size) }, watched...), f.to.Address)
		if len(packets) < len(watched)*size/linkMTU {
			t.Errorf("only %d packets to %s were seen", len(packets), f.to.Address)
		}
		for _, p := range packets {
			if err := p.fault(); p.protocol == unix.IPPROTO_TCP && (err != nil || len(p.labels) != 1) {
				t.Fatalf("a packet to %s came to %s with the labels %q: %v", p.to, p.Router, p.labels, err)
			}
		}
	}
}

// testCounters checks the counters against the packets sent, or that a plane without any says so.
func (c core) testCounters(t *testing.T) {
	if c.plane == router.KernelPlane {
		c.Expect("r2", "segue show mpls counters", `^The kernel counts no traffic by label`)
		return
	}
	const pings = 10
	for family, f := range forwardedFlows {
		size := []uint64{20 + 8 + 5, 40 + 8 + 5}[family]
		read := func() []show.Traffic {
			return []show.Traffic{
				c.counter(t, "r1", f.prefix), c.counter(t, "r2", fmt.Sprint(16000+f.index)), c.counter(t, "r3", fmt.Sprint(30000+f.index)),
			}
		}
		before := read()
		for range pings {
			c.Must(c.ping(f))
		}
		for i, after := range read() {
			wantBytes := pings * (size + labelSize*uint64(min(i, 1)))
			if after.Packets-before[i].Packets != pings || after.Bytes-before[i].Bytes != wantBytes {
				t.Errorf("%d pings of %d bytes took r%d from %+v to %+v", pings, size, i+1, before[i], after)
			}
		}
	}

	before := planeOf(t, c.Lab, "r2").Drops
	content := make([]byte, 60)
	content[0] = 0x45
	for _, frame := range [][]byte{
		append(lastLabel(999, 64), content...),
		append(lastLabel(16004, 1), content...),
		lastLabel(16004, 64)[:3],
	} {
		c.Inject("r1", "to-r2", labelledFrame(c.Lab, "r1", "to-r2", frame...))
	}
	c.Eventually(func() error {
		var grown []string
		for i, drop := range planeOf(t, c.Lab, "r2").Drops {
			if more := drop.Packets - before[i].Packets; more > 0 {
				grown = append(grown, fmt.Sprint(drop.Reason, " ", more))
			}
		}
		return testenv.Match(strings.Join(grown, ", "), `^malformed 1, ttl-expired 1, unknown-label 1$`)
	})
	c.Expect("r2", "segue get /routing/segment-routing/sr-mpls/label-table/entry[label=16507]/counters", `"packets": "[1-9]`)
}

// counter returns the first row that a router shows for a label or a prefix, which for a prefix is its own.
func (c core) counter(t *testing.T, router, of string) show.Traffic {
	rows, err := lab.View[[]show.Traffic](t.Context(), c.Lab.Lab, router, "mpls counters", of)
	c.Must(err)
	at := slices.IndexFunc(rows, func(row show.Traffic) bool { return row.Label == 0 || fmt.Sprint(row.Label) == of })
	if at < 0 {
		t.Fatalf("%s counts nothing for %s", router, of)
	}
	return rows[at]
}

// testRepair cuts a link while no router may compute, so that only the data plane's repairs can save the traffic.
func testRepair(t *testing.T, plane router.PlaneName) {
	l := upWith(t, plane, ring("isis", allSegue, false))
	l.Carries(addr("10.255.0.4"), "r1 -16004-> r2 -16004-> r3 -ip-> r4")
	l.Carries(addr("fd00::4"), "r1 -17004-> r2 -17004-> r3 -ip-> r4")
	l.Expect("r2", "segue show frr", `\(100%\)`, `^10.255.0.4/32 .* 16005/20004$`, `^fd00::4/128 .* 17005/21004$`)
	l.Expect("r3", "segue show frr", `\(100%\)`, `^10.255.0.1/32 .* ti-lfa`, `^fd00::1/128 .* ti-lfa`)
	holdSPF(l, "r1", "r2", "r3", "r4", "r5")
	l.Must(l.SetLink("r3", "to-r2", false))
	repaired(t, l)
	l.Carries(addr("10.255.0.4"), "r2 -16005/20004-> r1 -20004-> r5 -ip-> r4")
}
