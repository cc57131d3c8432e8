//go:build kernel

package kernel

import (
	"encoding/binary"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

var kills = flag.Int("kills", 5, "how often TestNoNeighbourNoticesAKill kills the daemon")

// amongOthers has segue between FRR and BIRD, on a link to each and as the designated router of a LAN with two more.
//
//	f2 - s1 = f4
//	b3 - s1 = b5
const amongOthers = `
every-router: {sr: false}
routers:
  s1:
    protocol: isis ospfv2 ospfv3
    isis: {nsr: {enabled: true}, authentication: {key: domain, crypto-algorithm: md5}}
    ospf: {nsr: {enabled: true}}
  f2: {external: true, protocol: isis ospfv2}
  b3: {external: true, protocol: ospfv2 ospfv3}
  f4: {external: true, protocol: isis ospfv2}
  b5: {external: true, protocol: ospfv2 ospfv3}
links: [s1 f2, s1 b3, s1 f4 b5]`

// upAmongOthers returns that lab, with keys in every protocol, once it has converged and nothing is being flooded.
// Unless the interval is zero, every adjacency has BFD.
func upAmongOthers(t *testing.T, bfdInterval time.Duration) *labtest.Lab {
	l := labtest.Up(t, amongOthers)
	bfd := startBFDAmongOthers(l, bfdInterval)
	settings := map[topology.Protocol]string{
		topology.ISIS:   "{priority: {value: 100}, hello-authentication: {key: link, crypto-algorithm: md5}}",
		topology.OSPFv2: "{priority: 100, authentication: {ospfv2-key-id: 1, ospfv2-key: two, ospfv2-crypto-algorithm: md5}}",
		topology.OSPFv3: "{priority: 100, authentication: {ospfv3-sa-id: 1, ospfv3-key: three, ospfv3-crypto-algorithm: hmac-sha-256}}",
	}
	for _, end := range l.Router("s1").Ends {
		for _, protocol := range l.Router("s1").Protocols {
			if slices.ContainsFunc(end.Link.Ends[1:], func(far *topology.End) bool { return slices.Contains(far.Router.Protocols, protocol) }) {
				l.Run("s1", "segue set", end.Path(protocol), settings[protocol])
				l.Run("s1", "segue set", end.Path(protocol), bfd.segue)
			}
		}
	}

	for _, frr := range []string{"f2", "f4"} {
		logTo := func(daemon string) string {
			return "log file " + l.File(frr, "frr/"+daemon+".log") + " informational\n"
		}
		l.StartFRR(frr, "isisd", logTo("isisd")+l.FRRISISConfig(frr, labtest.FRR{
			Router:    " log-adjacency-changes\n domain-password md5 domain authenticate snp validate",
			Interface: " isis password md5 link" + bfd.isisd,
		}))
		l.StartFRR(frr, "ospfd", logTo("ospfd")+l.FRROSPFConfig(frr, topology.OSPFv2, labtest.OSPF{
			Router: map[topology.Protocol]string{topology.OSPFv2: " log-adjacency-changes detail"},
			Interface: map[topology.Protocol][]string{
				topology.OSPFv2: append(bfd.ospfd, "authentication message-digest", "message-digest-key 1 md5 two"),
			},
		}))
	}
	for _, bird := range []string{"b3", "b5"} {
		l.StartBIRD(bird, labtest.BIRD{Events: true, BFD: bfd.bird, Interface: [2]string{
			`authentication cryptographic; password "two" { id 1; algorithm keyed md5; };`,
			`authentication cryptographic; password "three" { id 1; algorithm hmac sha256; };`,
		}})
	}

	l.Expect("s1", "segue show ospf neighbors", `(?s)( full .*){6}`)
	l.Expect("s1", "segue show ospf interfaces", `(?s)(lan3 +\S+ +broadcast +dr .*){2}`)
	l.Reaches("f2", "f4")
	l.Reaches("b3", "b5")
	l.SameISISDatabase("s1", "f4", 4)
	l.Expect("s1", "segue show isis database", `s1\.01-00`)
	// BIRD holds a new instance back for five seconds.
	l.Expect("s1", "segue show ospf database", `!(router|network|prefix) .* 0x\w{4} +[0-6] +\d+$`)
	return l
}

// neighboursKnow returns the lines in which the other routers have logged a change of an adjacency or made an LSA, and
// the sequence numbers in their databases.
func neighboursKnow(l *labtest.Lab) (lines []string) {
	add := func(router, text, pattern string) {
		matches := regexp.MustCompile("(?m)"+pattern).FindAllStringSubmatch(text, -1)
		if len(matches) == 0 {
			l.Must(fmt.Errorf("%s has nothing like %q in:\n%s", router, pattern, text))
		}
		for _, match := range matches {
			lines = append(lines, router+": "+strings.Join(match[1:], " "))
		}
	}
	read := func(router, name string) string {
		data, err := os.ReadFile(l.File(router, name))
		l.Must(err)
		return string(data)
	}

	for _, frr := range []string{"f2", "f4"} {
		add(frr, read(frr, "frr/isisd.log"), `^(.*ADJCHANGE.*)`)
		add(frr, read(frr, "frr/ospfd.log"), `^(.*AdjChg.*)`)
		add(frr, l.Run(frr, l.Vtysh(frr), "show isis database"), `^(\S+) +\*? +\d+ +(0x\w{8})`)
		add(frr, l.Run(frr, l.Vtysh(frr), "show ip ospf database"), `^(\S+) +(\S+) +\d+ +(0x\w{8})`)
	}
	for _, bird := range []string{"b3", "b5"} {
		add(bird, read(bird, "bird.log"), `^(.*(?:changed state|Originating|Updating|Flushing|<AUTH>|<RMT>).*)`)
		for _, protocol := range []string{"ospfv2", "ospfv3"} {
			add(bird, l.Run(bird, l.Birdc(bird), "show", "ospf", "lsadb", protocol), `^ (\w{4}) +(\S+) +(\S+) +(\w{8}) `)
		}
	}
	return lines
}

// watchNeighbours starts traffic through s1, by each protocol. The function that it returns lets more than a dead
// interval pass, and fails the test if a packet has been lost or any other router has seen a change.
func watchNeighbours(t *testing.T, l *labtest.Lab) (verdict func()) {
	const interval = 2 * time.Millisecond
	var streams []*lab.Stream
	for _, ends := range [][2]string{{"f2", "f4"}, {"b5", "b3"}} {
		for _, family := range inet.Families {
			from, to := l.Router(ends[0]), l.Router(ends[1])
			stream, err := l.Stream(from.Name, from.Loopback(family), to.Name, to.Loopback(family), interval)
			l.Must(err)
			l.Eventually(stream.Flowing(1))
			streams = append(streams, stream)
		}
	}
	before := neighboursKnow(l)

	return func() {
		l.Eventually(streams[0].Flowing(int(longerThanDead / interval)))
		for i, stream := range streams {
			l.Eventually(stream.Flowing(1))
			loss := stream.Stop()
			t.Logf("stream %d: %d of %d packets lost", i, loss.Lost, loss.Sent)
			if loss.Lost > 0 {
				t.Fail()
			}
		}
		after := neighboursKnow(l)
		if !slices.Equal(before, after) {
			t.Errorf("the neighbours have noticed:\n%s",
				strings.Join(slices.DeleteFunc(after, func(line string) bool { return slices.Contains(before, line) }), "\n"))
		}
	}
}

func TestNoNeighbourNoticesAKill(t *testing.T) {
	t.Parallel()
	l := upAmongOthers(t, 0)
	verdict := watchNeighbours(t, l)
	logged := len(l.Log("s1"))

	random := rand.New(rand.NewPCG(1, 1))
	for range *kills {
		l.Must(l.Stop(os.Kill, "s1"))
		time.Sleep(time.Duration(random.IntN(1000)) * time.Millisecond) // The outage is not always as short as can be.
		l.Must(l.Start(t.Context(), "s1"))
		l.Expect("s1", "segue show summary", `(?s)(nsr \S+ main +resumed .* with [24] neighbours.*){3}`)
		time.Sleep(time.Duration(random.IntN(4000)) * time.Millisecond) // Some daemons get as far as their sweep.
	}
	l.Must(l.Stop(syscall.SIGTERM, "s1"))
	l.Must(l.Start(t.Context(), "s1"))

	verdict()
	log := l.Log("s1")[logged:]
	l.Must(testenv.Match(log, `!adjacency (up|down)`, `!level=(WARN|ERROR).*protocol=`))
	if count := strings.Count(log, "resumed from the kept state"); count != 3*(*kills+1) {
		t.Errorf("%d instances have resumed", count)
	}
}

const nonStopPair = `
protocol: isis ospfv2
every-router: {sr: false, isis: {nsr: {enabled: true}}, ospf: {nsr: {enabled: true}}}
links: [r1 r2]`

func awaitNonStopPair(l *labtest.Lab) {
	l.Expect("r2", "segue show summary", `(?s)(1 of 1 neighbour up.*){2}`)
	l.Expect("r1", "segue show summary", `(?s)(1 of 1 neighbour up.*){2}`, `(?s)(nsr \S+ main +ready: a restart or crash.*){2}`)
	l.Reaches("r2", "r1")
}

func TestWhatIsFloodedDuringACrashIsLearnt(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, nonStopPair+"\nevery-link: {isis: {bfd: {enabled: true, min-interval: 3000000}}}")
	awaitNonStopPair(l)
	l.Expect("r2", "segue show bfd", ` up +up +3s`)
	logged := len(l.Log("r2"))

	l.Must(l.Stop(os.Kill, "r1"))
	l.Run("r2", "ip address add 192.0.2.1/32 dev lo")
	l.Expect("r2", "segue show isis database detail", `192.0.2.1/32`)
	l.Must(l.Start(t.Context(), "r1"))
	l.Expect("r1", "segue show isis database detail", `192.0.2.1/32`)
	l.Expect("r1", "ip route", `^192.0.2.1 .* ospf`)
	l.Expect("r1", "segue show bfd", ` up +up `)
	l.Must(testenv.Match(l.Log("r2")[logged:], `!adjacency`, `!BFD`))

	l.Must(l.Stop(os.Interrupt, "r1"))
	if _, err := os.Stat(l.File("r1", "socket.nsr")); err == nil {
		t.Error("the kept state has outlasted a stop for good")
	}
}

func TestKeptStateThatCannotBeUsed(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, nonStopPair)
	const formatAt, bootAt, batchesAt = 8, 32, 72
	for _, c := range []struct {
		reason string
		spoil  func(file []byte) []byte
	}{
		{"is damaged", func(file []byte) []byte { file[batchesAt+20]++; return file }},
		{"is damaged", func(file []byte) []byte { return file[:batchesAt+20] }},
		{"has format 2, of a newer segue", func(file []byte) []byte { binary.BigEndian.PutUint32(file[formatAt:], 2); return file }},
		{"is from before a reboot", func(file []byte) []byte { file[bootAt]++; return file }},
	} {
		awaitNonStopPair(l)
		l.Must(l.Stop(os.Kill, "r1"))
		path := l.File("r1", "socket.nsr")
		l.Must(os.WriteFile(path, c.spoil(testenv.Read(t, path)), 0o600))
		l.Must(l.Start(t.Context(), "r1"))
		l.Expect("r1", "segue show summary", `nsr isis main +started cold .*: the kept state `+c.reason)
		l.ExpectLog("r1", `cannot resume, so it starts cold.* protocol=ospfv2 .*the kept state `+c.reason)
	}
	awaitNonStopPair(l)
}

func TestAFullRuntimeDirectoryDoesNotStopRouting(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, nonStopPair)
	dir := t.TempDir()
	l.Must(unix.Mount("tmpfs", dir, "tmpfs", 0, "size=4m"))
	t.Cleanup(func() { _ = unix.Unmount(dir, unix.MNT_DETACH) })
	filler := filepath.Join(dir, "filler")
	_ = os.WriteFile(filler, make([]byte, 5<<20), 0o600) // It fails once the file system is full.

	// The lab asks at the usual path, which is to lead there.
	socket := filepath.Join(dir, "socket")
	l.Must(l.Stop(os.Interrupt, "r1"))
	l.Must(os.Symlink(socket, l.File("r1", "socket")))
	start := func() {
		l.Must(l.Start(t.Context(), "r1", func(c *exec.Cmd) { c.Args = append(c.Args, "--socket", socket) }))
	}
	start()
	l.Reaches("r2", "r1")
	l.Eventually(func() error {
		output, _ := l.Try("r1", "segue show summary") // It fails, as there is a fault.
		return testenv.Match(output, `^fault +nsr isis main .*cannot be kept: .*no space left`)
	})

	l.Must(os.Remove(filler))
	awaitNonStopPair(l)
	l.ExpectLog("r1", `cannot be written; routing goes on`, `can be written again`)
	_ = os.WriteFile(filler, make([]byte, 5<<20), 0o600)
	l.Must(l.Stop(os.Kill, "r1"))
	start()
	l.ExpectLog("r1", `(?s)(resumed from the kept state.*){2}`)
}

func TestNoNeighbourNoticesAPanic(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
every-router: {sr: false, isis: {nsr: {enabled: true}}}
links: [r1 r2, r1 r3]`)
	l.Relaunch("r1", withTraps(l))
	l.Reaches("r2", "r3")
	l.Expect("r1", "ip route", `^10.255.0.2 .* isis`)
	lost := deletions(t, l, "r1")
	pid := l.Daemon("r1").Pid
	logged := len(l.Log("r2"))

	// The engine panics halfway through dropping an adjacency, which it has again when it resumes.
	lift := crash.set(l, "adjacency down")
	l.Run("r1", "sh -c", "segue clear isis neighbors --interface to-r3 || true")
	l.ExpectLog("r1", `cause="trapped at adjacency down`, `resumed from the kept state`)
	lift()
	l.Expect("r1", "segue show summary", `resumed .* with 2 neighbours`)
	l.Reaches("r2", "r3")
	l.Must(testenv.Match(l.Log("r2")[logged:], `!adjacency`))
	l.Must(testenv.Match(strings.Join(lost(), "\n"), `!^10.255.0`))
	excusePanics(t, l, pid)
}
