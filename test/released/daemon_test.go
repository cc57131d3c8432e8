package released

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
)

// binaryVariable names today's binary to a test that has been started again in namespaces of its own.
const binaryVariable = "SEGUE_RELEASED_BINARY"

func isolated() bool { return os.Getenv(binaryVariable) != "" }

// isolate runs a test in new user and network namespaces. There a daemon needs no root, and can
// touch nothing of the host's. A Go process cannot enter a user namespace,
// so the test is started again in a child.
func isolate(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		if isolated() {
			must(t, raiseLoopback())
			test(t)
			return
		}
		binary, err := buildSegue()
		must(t, err)
		pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
		child := exec.Command("/proc/self/exe", "-test.v", "-test.timeout=5m", "-test.run="+pattern, "-record="+*recordFlag)
		child.Env = append(os.Environ(), binaryVariable+"="+binary)
		child.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET,
			UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
			GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		}
		// Some hosts refuse a user namespace, and others grant one that has no privileges.
		probe := exec.Command("/proc/self/exe", "-probe")
		probe.SysProcAttr = child.SysProcAttr
		if probe.Run() != nil {
			lacking(t, "root, or user namespaces that may have a network")
		}
		printed, err := child.CombinedOutput()
		if err != nil || !bytes.Contains(printed, []byte("--- PASS: "+t.Name())) {
			t.Errorf("%v\n%s", err, printed)
		}
	})
}

func raiseLoopback() error {
	return netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Name: "lo"}})
}

// Where r1 listens, in the test's own network namespace.
const (
	netconfAddress  = "127.0.0.1:8830"
	restconfAddress = "127.0.0.1:8443"
	metricsAddress  = "127.0.0.1:9100"
)

// daemon is a running segue. Its folder has its configuration file, socket, log and state directory.
type daemon struct {
	folder  string
	process *exec.Cmd
}

// startPair starts r1, with a state directory or with none, and its neighbour r2, and lets them converge.
func startPair(t *testing.T, r release, state string) daemon {
	r1 := daemon{folder: copyOf(t, r.path("input/files/configs"))}
	if state != "" {
		must(t, os.CopyFS(filepath.Join(r1.folder, "state"), os.DirFS(state)))
	}
	r2 := daemon{folder: copyOf(t, r.path("input/files/configs"))}
	r2.start(t, syscall.CLONE_NEWNET, "--config", "r2.yaml")

	link := &netlink.Veth{LinkAttrs: netlink.NewLinkAttrs(), PeerName: "to-r1", PeerNamespace: netlink.NsPid(r2.process.Process.Pid)}
	link.Name = "to-r2"
	must(t, netlink.LinkAdd(link))
	r1.start(t, 0, "--config", "r1.yaml", "--netconf", netconfAddress, "--restconf", restconfAddress, "--metrics", metricsAddress)
	r1.await(t, `10\.255\.0\.2/32`, "show", "isis", "routes")
	r1.await(t, `10\.255\.0\.2/32`, "show", "ospf", "routes")
	r1.await(t, `"state": "up"`, "show", "bfd", "-o", "json")
	r1.await(t, `"type": "adj-sid",\s+"protocol": "ospfv2"`, "show", "mpls", "table", "-o", "json")
	return r1
}

func (d *daemon) start(t *testing.T, namespaces uintptr, flags ...string) {
	log, err := os.Create(filepath.Join(d.folder, "log"))
	must(t, err)
	defer log.Close()
	d.process = command(t, d.folder, append([]string{"run", "--state-dir", "state"}, flags...)...)
	d.process.Stderr = log
	d.process.SysProcAttr = &syscall.SysProcAttr{Cloneflags: namespaces, Pdeathsig: syscall.SIGKILL}
	must(t, d.process.Start())
	t.Cleanup(func() {
		_ = d.process.Process.Kill() // It may have been stopped already.
		_ = d.process.Wait()
		if t.Failed() {
			t.Logf("segue run %s:\n%s", flags, read(t, log.Name()))
		}
	})
	d.await(t, "COMMIT", "history")
}

// stop ends the daemon as a service manager does. Its exit status must be 0.
func (d *daemon) stop(t *testing.T) {
	must(t, d.process.Process.Signal(syscall.SIGTERM))
	must(t, d.process.Wait())
}

// await repeats a command until what it prints matches a pattern.
func (d *daemon) await(t *testing.T, pattern string, args ...string) {
	t.Helper()
	deadline := time.Now().Add(time.Minute)
	for {
		result := run(t, command(t, d.folder, args...))
		if regexp.MustCompile(pattern).Match(result.stdout) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("segue %q never prints %s:\n%s%s", args, pattern, result.stdout, result.stderr)
		}
		time.Sleep(100 * time.Millisecond)
	}
}
