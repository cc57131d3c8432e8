//go:build kernel

package mpls

import (
	"bytes"
	"errors"
	"strings"
	"syscall"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestBothPlanesBesideFRR(t *testing.T) {
	l := upWith(t, router.KernelPlane, `
routers:
  k1: {last-hop: no-php}
  e2: {dataplane: ebpf, srgb: 20000-27999}
  f3: {external: true, srgb: 30000-37999}
  e4: {dataplane: ebpf, last-hop: explicit-null}
links: [k1 e2, e2 f3, f3 e4]`)
	l.StartFRRISIS("f3", labtest.FRR{})
	l.Carries(addr("10.255.0.4"), "k1 -20004-> e2 -30004-> f3 -0-> e4")
	l.Carries(addr("fd00::4"), "k1 -21004-> e2 -31004-> f3 -2-> e4")
	l.Carries(addr("10.255.0.1"), "e4 -30001-> f3 -20001-> e2 -16001-> k1")
	l.Carries(addr("fd00::1"), "e4 -31001-> f3 -21001-> e2 -17001-> k1")
	l.Carries(addr("10.255.0.3"), "k1 -20003-> e2 -ip-> f3")

	const size = 100_000
	transfer := func() {
		for _, ends := range [][2]string{{"10.255.0.1", "10.255.0.4"}, {"fd00::1", "fd00::4"}} {
			l.Transfer(at("k1", ends[0]), at("e4", ends[1]), size)
			l.Transfer(at("e4", ends[1]), at("k1", ends[0]), size)
		}
	}
	// Over a veth pair the kernel's MPLS leaves segmentation and checksums undone, and the eBPF plane has to cope.
	transfer()
	l.Transfer(at("k1", "10.255.0.1"), at("f3", "10.255.0.3"), size)

	// For the capture the kernel does that work, as a network card would. The eBPF routers keep their offloads.
	l.SetOffloads("k1", false, l.Ports("k1")...)
	l.SetOffloads("f3", false, l.Ports("f3")...)
	capture := writeCapture(t, l.Capture(transfer, "k1", "e2", "f3", "e4"))
	lines := testenv.Tshark(t, capture, "-o", "ip.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE", "-Y", "mpls", "-T", "fields",
		"-e", "mpls.label", "-e", "frame.len", "-e", "mpls.bottom", "-e", "ip.checksum.status", "-e", "tcp.checksum.status",
		"-e", "_ws.malformed")
	if len(lines) < 3*4*size/linkMTU {
		t.Errorf("tshark finds only %d labelled frames", len(lines))
	}
	for _, line := range lines {
		// There is one label, at most 1,514 bytes, no checksum but good ones, and nothing malformed.
		const sound = `^\d+\t(\d{2,3}|1[0-4]\d\d|150\d|151[0-4])\t(1|True)\t1?\t1$`
		l.Must(testenv.Match(strings.TrimRight(line, "\t"), sound))
	}
}

func writeCapture(t *testing.T, frames []labtest.Frame) (path string) {
	var file bytes.Buffer
	writer := pcapgo.NewWriter(&file)
	err := writer.WriteFileHeader(1<<17, layers.LinkTypeEthernet)
	for _, frame := range frames {
		err = errors.Join(err, writer.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame.Data), Length: len(frame.Data)}, frame.Data))
	}
	if err != nil {
		t.Fatal(err)
	}
	return testenv.Write(t, "links.pcap", file.Bytes())
}

func TestARestartMayChangeThePlane(t *testing.T) {
	l := upChain(t, router.KernelPlane)
	const input = "cat /proc/sys/net/mpls/conf/to-r1/input"
	losesNothing(t, l, func(flowing func()) {
		restart(t, l, "r2", syscall.SIGTERM, flowing, withPlane(router.EBPFPlane))
		l.Expect("r2", labels, `!isis`)
		l.Expect("r2", input, `^0$`)
		flowing()

		restart(t, l, "r2", syscall.SIGTERM, flowing, withPlane(router.AutoPlane))
		l.ExpectLog("r2", `plane=kernel reason="the kernel has MPLS"`, `the eBPF plane of an earlier run is removed`)
		l.Expect("r2", labels, `^16004 `)
	})
	l.Must(testenv.Match(footprintOfR2(l), `!segue-mpls`, `^programs: 0$`))
}
