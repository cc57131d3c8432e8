//go:build kernel

package bench

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/isis/packet"
)

var released = flag.String("released", "", "a build of the release a07fa97, for whatif to be compared with")

// measuredRun is one run of a command that predicts.
type measuredRun struct {
	output             []byte
	seconds, megabytes float64
}

// predict runs a program with node protection on every router. Its exit status must be the given one.
func predict(b *testing.B, program string, status int, args ...string) (c measuredRun) {
	var output, complaints bytes.Buffer
	cmd := exec.CommandContext(b.Context(), program, append(args, "--protection", "node")...)
	cmd.Stdout = &output
	cmd.Stderr = &complaints
	began := time.Now()
	if err := cmd.Start(); err != nil {
		b.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()

	// The peak that wait reports would include this process's own, from before the exec.
	for ticks := time.Tick(10 * time.Millisecond); ; {
		select {
		case <-ticks:
			peak, _ := peakMemory(fmt.Sprint("/proc/", cmd.Process.Pid)) // It may just have ended.
			c.megabytes = max(c.megabytes, peak)
		case err := <-ended:
			c.seconds = time.Since(began).Seconds()
			c.output = output.Bytes()
			if cmd.ProcessState.ExitCode() != status {
				b.Fatalf("%s: %v\n%s", cmd, err, &complaints)
			}
			if c.megabytes == 0 {
				b.Fatalf("the memory of %s could not be read", cmd)
			}
			b.Logf("%s %s: %v of CPU", filepath.Base(program), args[0], cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime())
			return c
		}
	}
}

func testedProgram() string { return flag.Lookup("segue").Value.String() }

func writeTemporary(b *testing.B, name string, data []byte) string {
	file := filepath.Join(b.TempDir(), name)
	if err := os.WriteFile(file, data, 0o600); err != nil {
		b.Fatal(err)
	}
	return file
}

// asCapture writes a file with the LSPs of a network's routers, which have SR.
func asCapture(b *testing.B, n *network) string {
	speaker := &isisSpeaker{player: &player{network: n, sr: true, avoided: noRouter}}
	speaker.area, _ = packet.ParseArea("49.0001")
	var capture bytes.Buffer
	w := pcapgo.NewWriter(&capture)
	_ = w.WriteFileHeader(1<<16, layers.LinkTypeEthernet) // A buffer never fails.
	for node := range n.edges {
		for _, lsp := range speaker.describe(node, 1, 0) {
			frame := packet.Frame{To: packet.AllISs, PDU: lsp.data}.Encode()
			_ = w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame)
		}
	}
	return writeTemporary(b, "flooding.pcap", capture.Bytes())
}

func asLabFile(b *testing.B, n *network) string {
	file := []byte("links:\n")
	for from, edges := range n.edges {
		for _, e := range edges {
			if from < e.to {
				file = fmt.Appendf(file, "  - {ends: r%d r%d, metric: %d}\n", from, e.to, e.metric)
			}
		}
	}
	return writeTemporary(b, "lab.yaml", file)
}

// reportWithin sets a command's time and memory beside their limits.
func reportWithin(n *network, measure string, c measuredRun, seconds, megabytes float64) {
	s := setting{protocol: topology.ISIS, network: n}
	report(s, measure+", s", 1, map[string]samples{segue: {c.seconds}, "limit": {seconds}})
	report(s, measure+", MB", 1, map[string]samples{segue: {c.megabytes}, "limit": {megabytes}})
}

func BenchmarkWhatIfOneFailure(b *testing.B) {
	n := generate(1000)
	c := predict(b, testedProgram(), 0, "whatif", "--fail", "node:"+systemID(0).String(), "-o", "json", "--pcap", asCapture(b, n))
	if !bytes.Contains(c.output, fmt.Append(nil, 999*998)) {
		b.Fatalf("it has not counted every pair: %.200s", c.output)
	}
	reportWithin(n, "whatif: one router's failure", c, 5, 500)
}

// BenchmarkWhatIfAudit has one router in ten on a single link, so that there are single points of failure to find.
func BenchmarkWhatIfAudit(b *testing.B) {
	const size, stubs = 5000, 500
	n := generate(size - stubs)
	n.name = fmt.Sprint(size)
	n.edges = append(n.edges, make([][]edge, stubs)...)
	for i := range stubs {
		n.connect(size-1-i, 9*i, 10)
	}
	c := predict(b, testedProgram(), 1, "audit", "-o", "json", "--pcap", asCapture(b, n))
	if found := bytes.Count(c.output, []byte("single-point-of-failure")); found != 2*stubs {
		b.Fatalf("it has found %d single points of failure", found)
	}
	reportWithin(n, "audit", c, 60, 1000)
}

// BenchmarkWhatIfAll ranks every failure of AS 1239, and so does the release, which must come to the same.
func BenchmarkWhatIfAll(b *testing.B) {
	if *released == "" {
		b.Skip("it needs -released")
	}
	n := readMap("rf1239", testenv.Read(b, testenv.Shared(b, "topologies/rocketfuel/rf1239_real_hard.graph")[0]))
	for _, source := range [][2]string{{"--pcap", asCapture(b, n)}, {"--lab", asLabFile(b, n)}} {
		args := []string{"whatif", "--all", "--rows", "0", source[0], source[1]}
		ours := predict(b, testedProgram(), 0, args...)
		theirs := predict(b, *released, 0, args...)
		if !bytes.Equal(rowsOf(ours.output), rowsOf(theirs.output)) || len(rowsOf(ours.output)) == 0 {
			b.Errorf("with %s the release ranks otherwise:\n%.500s\n%.500s", source[0], ours.output, theirs.output)
		}
		results := map[string]samples{segue: {ours.seconds}, "a07fa97": {theirs.seconds}}
		report(setting{protocol: topology.ISIS, network: n}, "whatif --all "+source[0]+", s", 0.2, results)
	}
}

// rowsOf returns the lines of a ranking that are about a failure.
func rowsOf(ranking []byte) (failures []byte) {
	for line := range bytes.Lines(ranking) {
		if bytes.HasPrefix(line, []byte("link:")) || bytes.HasPrefix(line, []byte("node:")) {
			failures = append(failures, line...)
		}
	}
	return failures
}
