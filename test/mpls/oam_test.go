//go:build kernel

package mpls

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/link"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/datagram"
	sockets "github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/srmpls/mpls"
)

func TestKernelPathsAreProved(t *testing.T) { testOAM(t, router.KernelPlane) }

func TestEBPFPathsAreProved(t *testing.T) {
	t.Parallel()
	testOAM(t, router.EBPFPlane)
}

// r2 has three equal-cost links to r3, and r4 is the only router that keeps its own label.
const oamLab = `
routers: {r1: , r2: , r3: , r4: {last-hop: no-php}}
links: [r1 r2, r2 r3, r2 r3, r2 r3, r3 r4]`

// patiently is a command's flag for a reply that will come, however slow the machine is.
const patiently = " --timeout 30s"

func testOAM(t *testing.T, plane router.PlaneName) {
	l := upWith(t, plane, oamLab)
	l.Expect("r2", "segue show mpls table 16004", `(?s)(swap 16004.*){3}`)
	l.Expect("r2", "segue show mpls table 17004", `(?s)(swap 17004.*){3}`)
	l.Expect("r1", "segue ping mpls 10.255.0.4/32 -c 2 -i 10ms", `r4 \(10.255.0.4\) .* \(code 3\)`, `^2 sent, 2 arrived`)
	l.Expect("r1", "segue ping mpls fd00::4 -c 2 -i 10ms", `r4 \(fd00::4\)`)
	prove := func(command string, patterns ...string) {
		t.Helper()
		l.Must(testenv.Match(l.Run("r1", command), patterns...))
	}

	adjacency := l.Find("r3", "segue show mpls table", `(?m)^(\d+) +adjacency +pop +r4 +10\.`)
	frames := l.Capture(func() {
		for _, to := range []string{"10.255.0.4", "fd00::4", "10.255.0.3", "fd00::3"} {
			prove("segue traceroute mpls --all-paths "+to+patiently, `^All 3 paths arrive`, `!No probe`)
		}
		prove("segue traceroute labels 16003/"+adjacency+"/16004"+patiently, `adj-sid from`, `r3 .* FEC change`, `arrives at r4`)
		prove("segue ping labels 16003/"+adjacency+" -c 1 --size 1400"+patiently, `r4 .* \(code 3\)`)
		output, _ := l.Try("r1", "ping -c 1 -W 30 -t 2 -I 10.255.0.1 10.255.0.4")
		l.Must(testenv.Match(output, `From 10\.0\.[234]\.2 .* Time to live exceeded`))
		output, _ = l.Try("r1", "ping -c 1 -W 30 -t 1 -I fd00::1 fd00::4")
		l.Must(testenv.Match(output, `From fd00:\S+ .* Time exceeded`))
	}, "r1", "r2", "r3", "r4")
	judgeProbes(t, writeCapture(t, frames))

	prove("segue trace r1 r4 --verify", `^Verified, path 3`, `^3 +r4 +16004 +r4 +16004$`, `^The probes arrive, and go as predicted`)
	output, _ := l.Try("r1", "segue trace r2 r4 --verify")
	l.Must(testenv.Match(output, `the path from r2 cannot be verified`))

	breakLabel(l, plane, "r3", "to-r2", 16004)
	output, err := l.Try("r1", "segue traceroute mpls 10.255.0.4 --all-paths"+patiently)
	if err == nil {
		t.Error("traceroute exits 0 for a broken path")
	}
	l.Must(testenv.Match(output, `^Path \d breaks at r3 \(10.255.0.3\): no label entry \(code 11\). It has got 16004 from r2`))
	l.Expect("r3", "segue show oam", `^Last error answered: no label entry \(code 11\), for 10.255.0.1 on to-r2`)
}

// judgeProbes has tshark read a capture of probes and their answers.
func judgeProbes(t *testing.T, capture string) {
	// The RFC asks for the TTL of 1 that tshark remarks on, and it takes each ICMP error for a warning.
	const checks = "-o ip.check_checksum:true -o udp.check_checksum:true -Y"
	const faulty = `(mpls-echo || icmp || icmpv6) && (_ws.malformed || _ws.expert.severity == error || ip.checksum.status == 0)`
	if faults := testenv.Tshark(t, capture, append(strings.Fields(checks), faulty)...); len(faults) > 0 {
		t.Errorf("tshark finds fault with %d frames, the first:\n%s", len(faults), faults[0])
	}

	// A router that was wrong about where its data plane sends a flow would have made the next one answer with code 5.
	fields := testenv.Tshark(t, capture, "-Y", "mpls_echo.msg_type == 2 || icmp.mpls.label", "-T", "fields", "-E", "separator=,",
		"-e", "mpls_echo.return_code", "-e", "icmp.mpls.label", "-e", "icmp.mpls.ttl")
	slices.Sort(fields)
	if got, want := slices.Compact(fields), []string{",16004,1", ",17004,1", "15,,", "3,,", "8,,"}; !slices.Equal(got, want) {
		t.Errorf("tshark reads the return codes and the labels in ICMP as %q, and not %q", got, want)
	}
}

// breakLabel makes a router's data plane drop a label that arrives on a port, without its daemon's knowledge.
func breakLabel(l *labtest.Lab, plane router.PlaneName, name, port string, label mpls.Label) {
	if plane == router.KernelPlane {
		// The daemon would put back an entry that was deleted, but leaves another program's alone.
		l.Run(name, "sh -ec", fmt.Sprintf(`ip link add dead type veth peer unplugged; ip link set dead up
			ip -M route replace %d via inet 192.0.2.1 dev dead proto static`, label))
		return
	}
	l.Must(l.In(name, func() error {
		keys, err := tableAt(port, "segue_keys")
		if err != nil {
			return err
		}
		defer keys.Close()
		var pair [2]uint32
		err = keys.Lookup(uint32(label/2), &pair)
		pair[label%2] = 0
		return errors.Join(err, keys.Put(uint32(label/2), pair))
	}))
}

// tableAt returns a table of the program at the ingress of a port, whether by tcx or as a filter.
func tableAt(port, name string) (*ebpf.Map, error) {
	device, err := netlink.LinkByName(port)
	if err != nil {
		return nil, err
	}
	var id ebpf.ProgramID
	if attached, err := link.QueryPrograms(link.QueryOptions{Target: device.Attrs().Index, Attach: ebpf.AttachTCXIngress}); err == nil {
		id = attached.Programs[0].ID
	} else if filters, _ := netlink.FilterList(device, netlink.HANDLE_MIN_INGRESS); len(filters) > 0 {
		id = ebpf.ProgramID(filters[0].(*netlink.BpfFilter).Id)
	}
	program, err := ebpf.NewProgramFromID(id)
	if err != nil {
		return nil, err
	}
	defer program.Close()
	info, err := program.Info()
	if err != nil {
		return nil, err
	}

	ids, _ := info.MapIDs()
	for _, id := range ids {
		table, err := ebpf.NewMapFromID(id)
		if err != nil {
			return nil, err
		}
		if info, err := table.Info(); err == nil && info.Name == name {
			return table, nil
		}
		table.Close()
	}
	return nil, fmt.Errorf("the program has no table %s", name)
}

// Another program's entry is what forwards, and so is what the router must tell of.
func TestKernelTracerouteSeesAnotherProgramsLabel(t *testing.T) {
	l := upWith(t, router.KernelPlane, "every-router: {srv6: compressed}\nlinks: [r1 r2, r2 r3, r3 r4]")
	l.Expect("r1", "segue traceroute mpls 10.255.0.4", `arrives at r4`)
	t.Run("SRv6", func(t *testing.T) { testSIDsAnswer(t, l.For(t)) })

	l.Run("r2", "ip -M route replace 16004 as 16001 via inet 10.0.2.2 dev to-r3 proto static")
	output, _ := l.Try("r1", "segue traceroute mpls 10.255.0.4"+patiently)
	l.Must(testenv.Match(output, `breaks at r3 .*: mapping for the FEC is not the given label \(code 10\). It has got 16001 from r2`))
}

func testSIDsAnswer(t *testing.T, l *labtest.Lab) {
	const end = "fc00:0:4::"
	toR3 := endX(t, l, "r2", "r3").String()
	l.Expect("r1", "ping -c 1 -W 5 -I fd00::1 "+end, `from fc00:0:4::: icmp_seq=1`, `!DUP`)
	l.Expect("r1", "segue ping srv6 -c 1 "+l.DT6("r4"), `r4 .* echo reply`)
	l.Expect("r1", "segue ping srv6 -c 1 "+toR3, `r2 .* echo reply`)
	l.Expect("r1", "segue traceroute srv6 "+end+" --segments "+toR3, `^ +2 .* time exceeded`, `^ +3 +r4 \(fc00:0:4::\) .* echo reply`)
	l.Expect("r1", "segue ping srv6 -c 1 fd00::4 --segments "+endX(t, l, "r1", "r2").String()+",fc00:0:3::", `r4 .* echo reply`)
	if output, err := l.Try("r1", "segue ping srv6 -c 1 -W 300ms fc00:0:4:e999::"); err == nil {
		t.Errorf("a SID that does not exist answers:\n%s", output)
	}
}

func TestEBPFAFloodIsNeitherAmplifiedNorInTheWay(t *testing.T) {
	t.Parallel()
	const flood, rate = 30_000, 20
	l := upWith(t, router.EBPFPlane, "links: [r1 r2, r2 r3]")
	l.Run("r2", fmt.Sprint("segue set oam time-exceeded rate-limit ", rate))
	status := func() show.OAM {
		report, err := lab.View[show.OAM](t.Context(), l.Lab, "r2", "oam")
		l.Must(err)
		return report
	}
	ip := datagram.Packet{Source: netip.MustParseAddr("10.255.0.1"), Destination: netip.MustParseAddr("10.255.0.3"), TTL: 9}
	send := func(ttl byte) {
		data := ip.WithUDP(datagram.UDPMessage{SourcePort: 9, DestinationPort: 9}).Encode()
		frame := labelledFrame(l, "r1", "to-r2", append(lastLabel(16003, ttl), data...)...)
		l.Must(l.In("r1", func() error {
			port, err := netlink.LinkByName("to-r2")
			if err != nil {
				return err
			}
			socket, err := sockets.Open(0)
			if err != nil {
				return err
			}
			defer socket.Close()
			for range flood {
				if err := socket.Send(sockets.Frame{Interface: port.Attrs().Index, Data: frame}); err != nil && !errors.Is(err, unix.ENOBUFS) {
					return err
				}
			}
			return nil
		}))
	}

	// Traffic whose labels do not expire never reaches the daemon, or so much of it would have overflowed the queue.
	send(64)
	l.Run("r1", "segue traceroute mpls 10.255.0.3"+patiently)
	if after := status(); after.Missed > 0 || after.Services[1] != (show.OAMService{Name: "time-exceeded", Enabled: true, RateLimit: rate}) {
		t.Errorf("forwarded traffic has reached the responder: %+v", after)
	}

	start := time.Now()
	send(1)
	l.Expect("r1", "segue traceroute mpls 10.255.0.3", `r2 .* label switched`)
	after := status()
	allowed := rate * (1 + time.Since(start).Seconds())
	if counts := after.Services[1]; counts.Answered == 0 || float64(counts.Answered) > allowed || counts.Limited == 0 {
		t.Errorf("at most %.0f should have been answered: %+v", allowed, after)
	}

	// With both off, there is no socket that could cost anything.
	l.Expect("r2", "cat /proc/net/packet", ` 0003 `)
	l.Run("r2", "segue set /routing/oam", "{responder: {enabled: false}, time-exceeded: {enabled: false}}")
	l.Expect("r2", "cat /proc/net/packet", `! 0003 `)
	output, _ := l.Try("r1", "segue traceroute mpls 10.255.0.3 -W 1s")
	l.Must(testenv.Match(output, `^ +1 +r2 \(10.0.1.2\) +16003 +no answer`))
}
