package released

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

var (
	recordFlag = flag.String("record", "", "record this build as the release of this `name`, in a new folder of testdata")
	fromFlag   = flag.String("from", "", "with -record, the `folder` of a release whose inputs are to be used")
	probeFlag  = flag.Bool("probe", false, "only find out whether the network may be changed; the tests use this themselves")
)

// scratch is a folder that lasts as long as the tests.
var scratch string

func TestMain(m *testing.M) {
	flag.Parse()
	if *probeFlag && raiseLoopback() != nil {
		os.Exit(1)
	}
	if *probeFlag {
		return
	}
	err := prepare()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

func prepare() (err error) {
	if recording() && !isolated() {
		err = startRelease(filepath.Join("testdata", *recordFlag), *fromFlag)
		if err != nil {
			return err
		}
	}
	scratch, err = os.MkdirTemp("", "released")
	return err
}

func recording() bool { return *recordFlag != "" }

// startRelease makes the folder of a new release, and copies the inputs of another into it.
func startRelease(folder, from string) error {
	inputs := filepath.Join(from, "input")
	_, err := os.Stat(inputs)
	if err != nil {
		return fmt.Errorf("-from must name a release's folder: %w", err)
	}
	err = os.Mkdir(folder, 0o755)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists, and a release is never recorded again", folder)
	}
	if err != nil {
		return err
	}
	return os.CopyFS(filepath.Join(folder, "input"), os.DirFS(inputs))
}

func TestAReleaseIsNeverRecordedAgain(t *testing.T) {
	old, next := t.TempDir(), filepath.Join(t.TempDir(), "next")
	write(t, filepath.Join(old, "input", "file"), nil)
	must(t, startRelease(next, old))
	must(t, os.Remove(filepath.Join(next, "input", "file")))
	if startRelease(next, old) == nil {
		t.Error("a release was recorded over another")
	}
}

// release is the folder of one release, as an absolute path.
type release string

// eachRelease runs a test for every release, or just for the one that is being recorded.
func eachRelease(t *testing.T, test func(*testing.T, release)) {
	pattern := "*"
	if recording() {
		pattern = *recordFlag
	}
	for _, inputs := range glob(t, filepath.Join("testdata", pattern, "input")) {
		folder, err := filepath.Abs(filepath.Dir(inputs))
		must(t, err)
		t.Run(filepath.Base(folder), func(t *testing.T) { test(t, release(folder)) })
	}
}

func (r release) path(name string) string { return filepath.Join(string(r), name) }

// hold fails the test unless today's facts include all that the release recorded under a name.
func (r release) hold(t *testing.T, name string, today listing) {
	t.Helper()
	file := r.path(filepath.Join("output", name))
	if recording() {
		write(t, file, today.encode())
	}
	r.report(t, name, differences(parseListing(read(t, file)), today))
}

// holdText is hold for text that people read.
func (r release) holdText(t *testing.T, name string, today []byte) {
	t.Helper()
	file := r.path(filepath.Join("output", name))
	if recording() {
		write(t, file, today)
	}
	r.report(t, name, textDifferences(string(read(t, file)), string(today)))
}

// report fails the test for the differences that the release's changed.txt does not explain.
func (r release) report(t *testing.T, name string, found []string) {
	t.Helper()
	const most = 10
	changed := readExceptions(t, r.path("changed.txt"))
	count := 0
	for _, difference := range found {
		message := name + ": " + difference
		if changed.cover(message) {
			continue
		}
		count++
		if count <= most {
			t.Error(message)
		}
	}
	if count > most {
		t.Errorf("%s: and %d more", name, count-most)
	}
}

var buildSegue = sync.OnceValues(func() (string, error) {
	if isolated() {
		return os.Getenv(binaryVariable), nil
	}
	binary := filepath.Join(scratch, "segue")
	output, err := exec.Command("go", "build", "-buildvcs=false", "-o", binary, "../../cmd/segue").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("building segue: %w\n%s", err, output)
	}
	return binary, nil
})

// command prepares a run of today's binary in a folder. Its daemon, if it has one, listens in that folder.
func command(t *testing.T, folder string, args ...string) *exec.Cmd {
	t.Helper()
	binary, err := buildSegue()
	must(t, err)
	segue := exec.Command(binary, args...)
	segue.Dir = folder
	segue.Env = []string{"PATH=" + os.Getenv("PATH"), "SEGUE_SOCKET=segue.sock"}
	return segue
}

// outcome is how a command ended.
type outcome struct {
	stdout, stderr []byte
	status         int
}

func run(t *testing.T, segue *exec.Cmd) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	segue.Stdout = &stdout
	segue.Stderr = &stderr
	err := segue.Run()
	if segue.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{stdout.Bytes(), stderr.Bytes(), segue.ProcessState.ExitCode()}
}

// output returns what a command prints. The command must succeed.
func output(t *testing.T, folder string, args ...string) []byte {
	t.Helper()
	result := run(t, command(t, folder, args...))
	if result.status != 0 {
		t.Fatalf("segue %q exits with %d: %s", args, result.status, result.stderr)
	}
	return result.stdout
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, file string) []byte {
	t.Helper()
	data, err := os.ReadFile(file)
	must(t, err)
	return data
}

func write(t *testing.T, file string, data []byte) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(file), 0o755))
	must(t, os.WriteFile(file, data, 0o644))
}

// glob returns the files that match. There must be some, so that no test passes for want of data.
func glob(t *testing.T, pattern string) []string {
	t.Helper()
	files, err := filepath.Glob(pattern)
	must(t, err)
	if len(files) == 0 {
		t.Fatalf("no file matches %s", pattern)
	}
	return files
}
