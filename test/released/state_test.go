package released

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"
)

func TestDaemon(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		if recording() {
			isolate(t, "write", func(t *testing.T) { writeStateDirectory(t, r) })
		}
		isolate(t, "open", func(t *testing.T) {
			r1 := startPair(t, r, r.path("state"))
			checkHistory(t, r, r1)
			checkRestartFile(t, r, r1)
			checkHostKeys(t, r)
			holdMetrics(t, r)
			holdManagement(t, r, r1)
			holdCommands(t, r, "daemon", r1.folder)
			r1.stop(t)
		})
	})
}

// writeStateDirectory makes the commits of input/commits.txt, and keeps what the daemon leaves.
func writeStateDirectory(t *testing.T, r release) {
	r1 := startPair(t, r, "")
	for _, line := range statements(read(t, r.path("input/commits.txt"))) {
		output(t, r1.folder, splitWords(line)[1:]...)
	}
	write(t, r.path("output/history.json"), output(t, r1.folder, "history", "-o", "json"))
	r1.stop(t)
	must(t, os.CopyFS(r.path("state"), os.DirFS(filepath.Join(r1.folder, "state"))))
}

func unmarshal[T any](t *testing.T, data []byte) (value T) {
	t.Helper()
	must(t, json.Unmarshal(data, &value))
	return value
}

// checkHistory checks that every commit is as the release listed it, and that one more has ended the trial.
func checkHistory(t *testing.T, r release, r1 daemon) {
	type commit struct {
		ID        int
		Source    string
		RevertsTo int `json:"reverts_to"`
	}
	released := read(t, r.path("output/history.json"))
	today := output(t, r1.folder, "history", "-o", "json")
	r.report(t, "history.json", differences(withoutCounts(flatten(t, released)), flatten(t, today)))

	before, after := unmarshal[[]commit](t, released), unmarshal[[]commit](t, today)
	trial := before[len(before)-1]
	if trial.RevertsTo == 0 {
		t.Fatal("the release's last commit is not on trial")
	}
	want := commit{ID: trial.ID + 1, Source: fmt.Sprintf("rollback to %d: the daemon restarted", trial.RevertsTo)}
	if !slices.Equal(after, append(before, want)) {
		t.Errorf("the history is %+v, and should end with %+v", after, want)
	}
	changes := output(t, r1.folder, "diff", fmt.Sprint(trial.RevertsTo))
	if len(changes) > 0 {
		t.Errorf("the rollback of the trial leaves these changes:\n%s", changes)
	}
}

func withoutCounts(facts listing) listing {
	return slices.DeleteFunc(facts, func(f fact) bool { return strings.HasSuffix(f.path(), "[#]") })
}

// checkRestartFile checks that the adjacencies have the labels that the release gave them, and that
// sequence numbers do not go back.
func checkRestartFile(t *testing.T, r release, r1 daemon) {
	type restartFile struct {
		Sequence uint64 `json:"sequence_bound"`
		Labels   map[string]map[string]int
	}
	released := unmarshal[restartFile](t, read(t, r.path("state/restart.json")))
	if len(released.Labels) == 0 {
		t.Fatal("the release's restart.json has no labels")
	}
	for _, labels := range released.Labels {
		for _, label := range labels {
			r1.await(t, fmt.Sprintf(`"label": %d,\s+"type": "adj-sid"`, label), "show", "mpls", "table", "-o", "json")
		}
	}
	today := unmarshal[restartFile](t, read(t, filepath.Join(r1.folder, "state/restart.json")))
	if today.Sequence < released.Sequence {
		t.Errorf("the bound of sequence numbers has gone back from %d to %d", released.Sequence, today.Sequence)
	}
}

// checkHostKeys logs in with each of the release's host keys as the only one that is trusted.
func checkHostKeys(t *testing.T, r release) {
	for _, file := range glob(t, r.path("state/ssh_host_*_key")) {
		must(t, dialSSH(t, file).Close())
	}
	if !bytes.Contains(getRESTCONF(t, r, "ietf-system:system/hostname"), []byte("hostname")) {
		t.Error("RESTCONF does not give the host name")
	}
}

// The user of r1.yaml. The state directory has only a hash of the password.
const (
	user     = "admin"
	password = "only-for-tests"
)

func dialSSH(t *testing.T, hostKeyFile string) *ssh.Client {
	t.Helper()
	key, err := ssh.ParsePrivateKey(read(t, hostKeyFile))
	must(t, err)
	client, err := ssh.Dial("tcp", netconfAddress, &ssh.ClientConfig{
		User:              user,
		Auth:              []ssh.AuthMethod{ssh.Password(password)},
		HostKeyCallback:   ssh.FixedHostKey(key.PublicKey()),
		HostKeyAlgorithms: []string{key.PublicKey().Type()},
		Timeout:           time.Minute,
	})
	if err != nil {
		t.Fatalf("logging in with %s: %v", hostKeyFile, err)
	}
	return client
}
