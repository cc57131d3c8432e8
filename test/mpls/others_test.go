//go:build kernel

package mpls

import (
	"errors"
	"os"
	"testing"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	"github.com/cilium/ebpf/link"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
)

// attachedTo counts the tc programs that see what arrives at an interface, whether by tcx or as filters.
func attachedTo(l *labtest.Lab, router, name string) (count int) {
	l.Must(l.In(router, func() error {
		port, err := netlink.LinkByName(name)
		if err != nil {
			return err
		}
		filters, err := netlink.FilterList(port, netlink.HANDLE_MIN_INGRESS)
		count = len(filters)
		// A kernel before 6.6 has no tcx.
		attached, noTCX := link.QueryPrograms(link.QueryOptions{Target: port.Attrs().Index, Attach: ebpf.AttachTCXIngress})
		if noTCX == nil {
			count += len(attached.Programs)
		}
		return err
	}))
	return count
}

// attachedPrograms is attachedTo for all of a router's links.
func attachedPrograms(l *labtest.Lab, router string) (count int) {
	for _, name := range l.Ports(router) {
		count += attachedTo(l, router, name)
	}
	return count
}

// bystander is someone else's program, which counts the packets that it sees and lets them pass.
type bystander struct {
	*ebpf.Program
	counter *ebpf.Map
}

func newBystander(t *testing.T, kind ebpf.ProgramType, verdict int32) bystander {
	counter, err := ebpf.NewMap(&ebpf.MapSpec{Type: ebpf.Array, KeySize: 4, ValueSize: 8, MaxEntries: 1})
	if err != nil {
		t.Fatal(err)
	}
	program, err := ebpf.NewProgram(&ebpf.ProgramSpec{Name: "bystander", Type: kind, Instructions: asm.Instructions{
		asm.LoadMapValue(asm.R1, counter.FD(), 0),
		asm.Mov.Imm(asm.R2, 1),
		asm.StoreXAdd(asm.R1, asm.R2, asm.DWord),
		asm.Mov.Imm(asm.R0, verdict),
		asm.Return(),
	}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = errors.Join(program.Close(), counter.Close()) })
	return bystander{program, counter}
}

func (b bystander) seen(l *labtest.Lab) (packets uint64) {
	l.Must(b.counter.Lookup(uint32(0), &packets))
	return packets
}

// attachAsFilter does what "tc qdisc add ... clsact" and "tc filter add ... ingress bpf da" do.
func (b bystander) attachAsFilter(port netlink.Link) error {
	index := port.Attrs().Index
	qdisc := netlink.QdiscAttrs{LinkIndex: index, Handle: netlink.MakeHandle(0xffff, 0), Parent: netlink.HANDLE_CLSACT}
	if err := netlink.QdiscAdd(&netlink.Clsact{QdiscAttrs: qdisc}); err != nil && !errors.Is(err, unix.EEXIST) {
		return err
	}
	filter := netlink.FilterAttrs{LinkIndex: index, Parent: netlink.HANDLE_MIN_INGRESS, Protocol: unix.ETH_P_ALL}
	return netlink.FilterAdd(&netlink.BpfFilter{FilterAttrs: filter, Fd: b.FD(), Name: "bystander", DirectAction: true})
}

func (b bystander) attachToXDP(port netlink.Link) error {
	return netlink.LinkSetXdpFdWithFlags(port, b.FD(), unix.XDP_FLAGS_SKB_MODE)
}

func TestEBPFDisplacesNoOtherProgram(t *testing.T) {
	t.Parallel()
	const tcOK, xdpPass = 0, 2
	l := upChain(t, router.EBPFPlane)
	bystanders := map[string]bystander{}
	attachBoth := func(name string) {
		filter, xdp := newBystander(t, ebpf.SchedCLS, tcOK), newBystander(t, ebpf.XDP, xdpPass)
		bystanders["the filter on "+name] = filter
		bystanders["the XDP program on "+name] = xdp
		l.Must(l.In("r2", func() error {
			port, err := netlink.LinkByName(name)
			if err != nil {
				return err
			}
			return errors.Join(filter.attachAsFilter(port), xdp.attachToXDP(port))
		}))
	}
	allRun := func(when string) {
		for name, b := range bystanders {
			before := b.seen(l)
			l.Run("r2", "sh -ec", "ping -c 1 -w 10 10.0.1.1; ping -c 1 -w 10 10.0.2.2")
			if b.seen(l) == before {
				t.Errorf("%s sees nothing %s", name, when)
			}
		}
	}

	// One link has its programs before the daemon starts, and the other gets them while it runs.
	l.Must(l.Stop(os.Interrupt, "r2"))
	attachBoth("to-r1")
	l.Must(l.Start(t.Context(), "r2"))
	awaitChain(l)
	attachBoth("to-r3")
	awaitChain(l)
	allRun("beside segue")

	restart(t, l, "r2", os.Kill, func() {})
	awaitChain(l)
	allRun("after a take-over")

	l.Must(l.Stop(os.Interrupt, "r2"))
	allRun("once segue has stopped")
	if left := attachedPrograms(l, "r2"); left != 2 {
		t.Errorf("%d tc programs are left, and not just the two of others", left)
	}
}
