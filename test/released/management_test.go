package released

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

func fetch(t *testing.T, client *http.Client, url string) []byte {
	t.Helper()
	response, err := client.Get(url)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	if response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s\n%s", url, response.Status, body)
	}
	return body
}

// getRESTCONF reads from r1, and trusts only the release's certificate.
func getRESTCONF(t *testing.T, r release, path string) []byte {
	t.Helper()
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(read(t, r.path("state/tls_cert.pem")))
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}}}
	defer client.CloseIdleConnections()
	return fetch(t, client, "https://"+user+":"+password+"@"+restconfAddress+"/restconf/data/"+path)
}

var (
	metricType   = regexp.MustCompile(`(?m)^# TYPE (segue_\w+) (\w+)$`)
	metricLabels = regexp.MustCompile(`(\w+)="([^"]*)"`)
)

// holdMetrics holds the type of each of segue's own metrics, its labels, and the values that those take.
func holdMetrics(t *testing.T, r release) {
	page := string(fetch(t, http.DefaultClient, "http://"+metricsAddress+"/metrics"))
	var metrics listing
	for _, match := range metricType.FindAllStringSubmatch(page, -1) {
		name := match[1]
		metrics.add(match[2], name)
		var labels []string
		for line := range strings.Lines(page) {
			if strings.HasPrefix(line, name+"{") {
				labels = append(labels, metricLabels.FindAllString(line, -1)...)
			}
		}
		slices.Sort(labels)
		for _, label := range slices.Compact(labels) {
			metrics.add("label", name, label)
		}
	}
	r.hold(t, "metrics.txt", metrics)
}

// lockRunning opens a NETCONF session that holds a lock, so that the state has both.
func lockRunning(t *testing.T, r release) io.Closer {
	const (
		namespace = `xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`
		hello     = `<hello ` + namespace + `><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>`
		lock      = `<rpc message-id="1" ` + namespace + `><lock><target><running/></target></lock></rpc>]]>]]>`
	)
	client := dialSSH(t, r.path("state/ssh_host_ed25519_key"))
	session, err := client.NewSession()
	must(t, err)
	requests, err := session.StdinPipe()
	must(t, err)
	must(t, session.RequestSubsystem("netconf"))
	_, err = io.WriteString(requests, hello+lock)
	must(t, err)
	return client
}

// managementTrees is the state that a daemon has and a simulated router lacks.
var managementTrees = []string{
	"/segue:commits", "/ietf-key-chain:key-chains", "/ietf-system:system-state", "/ietf-netconf-monitoring:netconf-state",
	"/ietf-restconf-monitoring:restconf-state", "/ietf-yang-library:yang-library", "/ietf-yang-library:modules-state",
}

var (
	// ownRevision finds the revisions of segue's modules, and libraryID the digests of them all. Both change with any addition.
	ownRevision = regexp.MustCompile(`"name": "segue[\w-]*",\s+"revision": "([\d-]+)"`)
	libraryID   = regexp.MustCompile(`"(?:content-id|module-set-id)": "(\w+)"`)
	// varying is the leaves whose values depend on the host, the time or the number of commands so far.
	varying = regexp.MustCompile(`system-state/|(-time|-session|/session-id|commit\[id=\d+\]/time)$`)
	// sessionKey is in the path of the one session.
	sessionKey = regexp.MustCompile(`\[session-id=\d+\]`)
)

// holdManagement holds the state and the notifications of management itself.
func holdManagement(t *testing.T, r release, r1 daemon) {
	session := lockRunning(t, r)
	r1.await(t, "locked-by-session", "get", "/netconf-state/datastores")
	var trees [][]byte
	for _, path := range managementTrees {
		trees = append(trees, output(t, r1.folder, "get", path))
	}
	all := bytes.Join(trees, nil)
	var facts listing
	for _, tree := range trees {
		for _, match := range slices.Concat(ownRevision.FindAllSubmatch(all, -1), libraryID.FindAllSubmatch(all, -1)) {
			tree = regexp.MustCompile(string(match[1])+`\b`).ReplaceAll(tree, []byte("(varies)"))
		}
		for _, f := range withoutCounts(flatten(t, tree)) {
			addSteady(&facts, f)
		}
	}
	r.hold(t, "daemon/management.state", facts)

	output(t, r1.folder, "unlock")
	_ = session.Close() // The daemon has ended it.
	output(t, r1.folder, "set", "/system/location", "on trial", "--confirm", "1h")
	output(t, r1.folder, "cancel")
	holdNotifications(t, r, r1)
}

// addSteady adds what does not vary of a fact. Each member of a leaf-list becomes a fact, so that
// there may be more capabilities and features.
func addSteady(facts *listing, f fact) {
	for i, step := range f.steps {
		f.steps[i] = sessionKey.ReplaceAllString(step, "[0]")
	}
	var members []string
	switch {
	case varying.MatchString(f.path()):
		facts.add("(varies)", f.steps...)
	case json.Unmarshal([]byte(f.value), &members) == nil:
		for _, member := range members {
			facts.add("member", below(f.steps, "["+member+"]")...)
		}
	default:
		facts.add(f.value, f.steps...)
	}
}

// holdNotifications holds the fields that segue monitor prints, up to the cancelling of a commit.
func holdNotifications(t *testing.T, r release, r1 daemon) {
	monitor := command(t, r1.folder, "monitor", "ietf-netconf-notifications", "--since", "1h", "-o", "json")
	printed, err := monitor.StdoutPipe()
	must(t, err)
	must(t, monitor.Start())
	patience := time.AfterFunc(time.Minute, func() { _ = monitor.Process.Kill() })
	defer patience.Stop()
	seen := fields{}
	ended, cancelled := false, false
	lines := bufio.NewScanner(printed)
	for (!ended || !cancelled) && lines.Scan() {
		seen.note(t, "monitor", lines.Bytes())
		ended = ended || strings.Contains(lines.Text(), "netconf-session-end")
		cancelled = cancelled || strings.Contains(lines.Text(), `"cancel"`)
	}
	must(t, monitor.Process.Signal(os.Interrupt))
	must(t, monitor.Wait())
	r.hold(t, "daemon/monitor.fields", seen.listing())
}
