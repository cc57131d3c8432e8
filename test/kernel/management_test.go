//go:build kernel

package kernel

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/scrapli/scrapligo/driver/netconf"
	"github.com/scrapli/scrapligo/driver/opoptions"
	"github.com/scrapli/scrapligo/driver/options"
	"github.com/scrapli/scrapligo/response"
	"github.com/scrapli/scrapligo/util"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

const password = "s3cr3t word"

// managed is r1 of a lab, with every listener on and the users of the manual.
type managed struct {
	*labtest.Lab
	t           *testing.T
	manual, key string
}

// example returns the code block under a heading of docs/management.md.
func (m managed) example(heading string) string {
	return regexp.MustCompile("(?s)\n## " + heading + "\n.*?```\\w+\n(.*?)```").FindStringSubmatch(m.manual)[1]
}

func manage(t *testing.T) managed {
	l := labtest.Up(t, "{routers: {r1: {sr: false}, r2: {}}, links: [r1 r2]}")
	m := managed{Lab: l, t: t, key: filepath.Join(t.TempDir(), "key")}
	m.manual = string(testenv.Read(t, filepath.Join(testenv.Root(t), "docs", "management.md")))
	m.Run("r1", testenv.Tool(t, "ssh-keygen")+" -q -t ed25519 -f "+m.key, "-N", "")
	hash := strings.TrimSpace(m.Run("r1", testenv.Tool(t, "openssl")+" passwd -6", password))
	publicKey := strings.Fields(string(testenv.Read(t, m.key+".pub")))[1]
	users := strings.NewReplacer("HASH", hash, "KEY", publicKey).Replace(m.example("Users"))
	m.Run("r1", "segue set /", users)
	m.Must(m.Stop(os.Interrupt, "r1"))

	log, err := os.OpenFile(m.File("r1", "log"), os.O_WRONLY|os.O_APPEND, 0)
	m.Must(err)
	defer log.Close()
	daemon := exec.Command("segue", "run", "--dataplane", "kernel",
		"--config", m.File("r1", "config.yaml"), "--state-dir", m.File("r1", "state"),
		"--netconf", "127.0.0.1:830", "--restconf", "127.0.0.1:443", "--gnmi", "127.0.0.1:9339", "--metrics", "127.0.0.1:9100")
	daemon.Stderr = log
	m.Must(m.Launch("r1", daemon))
	go func() { _ = daemon.Wait() }()
	m.Must(os.WriteFile(m.File("r1", "pid"), []byte(strconv.Itoa(daemon.Process.Pid)), 0o644))
	m.Expect("r1", "segue show isis neighbors", `r2 .* up`)
	return m
}

// script runs a program in r1, with the variables that the manual's examples use.
// Tools beside the test's own binary are on its PATH.
func (m managed) script(interpreter, text string) string {
	own, err := os.Executable()
	m.Must(err)
	variables := []string{
		"no_proxy=*",
		"STATE_DIR=" + m.File("r1", "state"),
		"PATH=" + filepath.Dir(own) + ":" + os.Getenv("PATH"),
		"PASSWORD=" + password,
	}
	command := append(strings.Fields(interpreter), text)
	return m.Run("r1", "timeout 120 env", append(variables, command...)...)
}

func (m managed) config() string {
	config, err := m.Send(m.t.Context(), "r1", command.Request{Verb: command.ShowConfig, Format: northbound.YAML})
	m.Must(err)
	return string(config)
}

const namespace = "urn:ietf:params:xml:ns:yang:ietf"

// change returns the edit in the manual's NETCONF example.
func (m managed) change() string {
	return strings.ReplaceAll(regexp.MustCompile(`(?s)<config .*</config>`).FindString(m.example("NETCONF")), "{Y}", namespace)
}

const (
	labels    = "<routing><segment-routing><sr-mpls><label-table/></sr-mpls></segment-routing></routing>"
	subscribe = `<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>`
)

// openSSH does the manual's job by typing XML into ssh, and returns the replies.
func (m managed) openSSH() string {
	hostKey := m.Run("r1", "ssh-keygen -y -f", filepath.Join(m.File("r1", "state"), "ssh_host_ed25519_key"))
	known := testenv.Write(m.t, "known_hosts", []byte("[localhost]:830 "+hostKey))
	client := exec.CommandContext(m.t.Context(), testenv.Tool(m.t, "ssh"), "-F", "none", "-i", m.key,
		"-o", "BatchMode=yes", "-o", "IdentityAgent=none", "-o", "UserKnownHostsFile="+known,
		"-p", "830", "-s", "admin@localhost", "netconf")
	in, _ := client.StdinPipe()
	out, _ := client.StdoutPipe()
	client.Stderr = os.Stderr
	m.Must(m.Launch("r1", client))
	lines := bufio.NewScanner(out)
	transcript := ""
	ask := func(operation string) (reply string) {
		fmt.Fprintf(in, "<rpc message-id=\"1\" xmlns=\"urn:ietf:params:xml:ns:netconf:base:1.0\">%s</rpc>\n]]>]]>\n", operation)
		for !strings.Contains(reply, "</rpc-reply>") && lines.Scan() {
			reply += lines.Text() + "\n"
		}
		transcript += reply
		return reply
	}
	fmt.Fprintln(in, `<hello xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><capabilities>`+
		`<capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>`)
	ask(subscribe)
	ask("<edit-config><target><candidate/></target>" + m.change() + "</edit-config>")
	ask("<commit><confirmed/></commit>")
	m.Eventually(func() error { return testenv.Match(ask("<get><filter>"+labels+"</filter></get>"), "16101") })
	m.Expect("r2", "segue show sr sids", `16101 +10.255.0.1/32`)
	ask("<cancel-commit/>")
	ask("<close-session/>")
	m.Must(client.Wait())
	return transcript
}

// transcript is what a client has read, for another goroutine to look at.
type transcript struct {
	sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(data []byte) (int, error) {
	t.Lock()
	defer t.Unlock()
	return t.text.Write(data)
}

func (t *transcript) String() string {
	t.Lock()
	defer t.Unlock()
	return t.text.String()
}

// scrapligo does the same job with that library, and returns the label table and the notifications.
func (m managed) scrapligo() string {
	dial := func(log io.Writer) *netconf.Driver {
		driver, err := netconf.NewDriver("127.0.0.1", []util.Option{
			options.WithPort(830), options.WithTransportType("standard"), options.WithAuthNoStrictKey(),
			options.WithAuthUsername("admin"), options.WithAuthPassword(password), options.WithChannelLog(log),
		}...)
		m.Must(err)
		m.Must(m.In("r1", driver.Open))
		return driver
	}
	result := func(r *response.NetconfResponse, err error) string {
		m.Must(err)
		m.Must(r.Failed)
		return r.Result
	}
	// It has no interface to RFC 5277's notifications but its log.
	var notifications transcript
	watcher := dial(&notifications)
	router := dial(io.Discard)
	result(watcher.RPC(opoptions.WithFilter(subscribe)))
	result(router.Lock("candidate"))
	result(router.EditConfig("candidate", m.change()))
	result(router.Validate("candidate"))
	result(router.Commit(opoptions.WithCommitConfirmed()))
	var table string
	m.Eventually(func() error {
		table = result(router.Get(labels))
		return testenv.Match(table+notifications.String(), "16101", "netconf-config-change")
	})
	result(router.RPC(opoptions.WithFilter("<cancel-commit/>")))
	result(router.Unlock("candidate"))
	m.Must(watcher.Close())
	m.Must(router.Close())
	return table + notifications.String()
}

func TestRealClientsDoAWholeJob(t *testing.T) {
	t.Parallel()
	m := manage(t)
	own, _ := os.Executable()
	gnmiErr := exec.Command(filepath.Join(filepath.Dir(own), "gnmi_cli"), "-h").Run()
	ncclientErr := exec.Command("/usr/bin/python3", "-c", "import ncclient").Run()
	if gnmiErr != nil || ncclientErr != nil {
		testenv.Lacking(t, "bin/gnmi_cli and python3-ncclient, which make test builds and installs")
	}
	testenv.Tool(t, "curl")
	before := m.config()
	for _, client := range []struct {
		name, notification string
		job                func() string
	}{
		{"ncclient", "<netconf-config-change", func() string { return m.script("/usr/bin/python3 -c", m.example("NETCONF")) }},
		{"OpenSSH", "<netconf-config-change", m.openSSH},
		{"scrapligo", "<netconf-config-change", m.scrapligo},
		{"curl", `^data: .*netconf-config-change.*connected-prefix-sid`, func() string { return m.script("sh -ec", m.example("RESTCONF")) }},
		{"gnmi_cli", `entry/16101/prefix, .*10.255.0.1/32`, func() string { return m.script("sh -ec", m.example("gNMI")) }},
	} {
		if err := testenv.Match(client.job(), "16101", client.notification, "!rpc-error"); err != nil {
			t.Errorf("%s: %v", client.name, err)
		}
		if after := m.config(); after != before {
			t.Fatalf("%s has not rolled back:\n%s", client.name, after)
		}
		m.Eventually(func() error {
			table, err := m.Send(t.Context(), "r1", command.Request{Verb: command.Get, Path: "/routing/segment-routing", Format: northbound.JSON})
			return errors.Join(err, testenv.Match(string(table), "!16101"))
		})
	}

	// The user monitor may read, but not change anything or see a password's hash.
	const curl = `curl -s -u "monitor:$PASSWORD" --cacert $STATE_DIR/tls_cert.pem https://localhost/restconf/data/`
	replies := m.script("sh -c", curl+"ietf-system:system; "+curl+"ietf-system:system/hostname -X DELETE")
	m.Must(testenv.Match(replies, `"hostname"`, "access-denied", `!\$6\$`))
	m.Expect("r1", "curl -sf --noproxy * http://127.0.0.1:9100/readyz http://127.0.0.1:9100/metrics",
		"^ok", `^segue_spf_duration_seconds_count [1-9]`, `^segue_fib_duration_seconds_count [1-9]`)
	m.ExpectLog("r1", "!s3cr3t", `!\$6\$`, `source="gnmi Set" .*user=admin`)

	var output transcript
	monitor := exec.CommandContext(t.Context(), "segue", "monitor", "--since", "1h", "netconf-confirmed-commit")
	monitor.Stdout = &output
	m.Must(m.Launch("r1", monitor))
	m.Eventually(func() error {
		return testenv.Match(output.String(), "confirm-event=start", "confirm-event=cancel", "!config-change")
	})
	m.Must(errors.Join(monitor.Process.Signal(os.Interrupt), monitor.Wait()))
}

// One client commits as fast as it can, so that a kill at a random moment is in some part of a commit.
func TestAKillLosesNoAcknowledgedCommit(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "routers: r1")
	random := rand.New(rand.NewPCG(1, 2))
	stored := regexp.MustCompile(`contact: "(\d+)"(?s).*location: "(\d+)"`)
	commit := func(n int, confirm time.Duration) error {
		data := fmt.Appendf(nil, "{contact: %d, location: %[1]d}", n)
		_, err := l.Send(t.Context(), "r1", command.Request{Verb: command.Set, Path: "/system", Data: data, Confirm: confirm})
		return err
	}
	restart := func() int {
		l.Must(l.Stop(os.Kill, "r1"))
		l.Must(l.Start(t.Context(), "r1"))
		config, err := l.Send(t.Context(), "r1", command.Request{Verb: command.ShowConfig, Format: northbound.YAML})
		l.Must(err)
		values := stored.FindStringSubmatch(string(config))
		if values == nil || values[1] != values[2] {
			t.Fatalf("half a commit has survived: %q", values)
		}
		n, _ := strconv.Atoi(values[1])
		return n
	}
	acknowledged := 0
	for range 12 {
		l.Must(commit(acknowledged, 0))
		time.AfterFunc(time.Duration(random.Int64N(int64(100*time.Millisecond))), func() { _ = l.Signal("r1", os.Kill) })
		for commit(acknowledged+1, 0) == nil {
			acknowledged++
		}
		survivor := restart()
		if survivor != acknowledged && survivor != acknowledged+1 {
			t.Fatalf("commit %d was acknowledged, and %d has survived", acknowledged, survivor)
		}
		acknowledged = survivor
	}

	l.Must(commit(0, time.Hour))
	if survivor := restart(); survivor != acknowledged {
		t.Errorf("an unconfirmed commit has left %d, not %d", survivor, acknowledged)
	}
	l.Run("r1", "segue set /system --confirm 1h", "{contact: 1, location: 1}")
	l.Run("r1", "segue confirm")
	if survivor := restart(); survivor != 1 {
		t.Errorf("a confirmed commit has left %d", survivor)
	}
	l.Expect("r1", "segue history", `rollback to \d+: the daemon restarted`, `root +cli confirm`)
}
