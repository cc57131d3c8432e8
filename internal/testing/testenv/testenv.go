package testenv

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// Lacking ends a test that needs something that this machine lacks. It skips the test, or under CI fails it.
func Lacking(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("CI must run every test, and this one needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Root returns the top folder of the repository.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != "/"; dir = filepath.Dir(dir) {
		if _, missing := os.Stat(filepath.Join(dir, "go.mod")); missing == nil {
			return dir
		}
	}
	t.Fatal("the test is not run from inside the repository")
	return ""
}

// Shared returns the files in ../shared that match a pattern, or ends the test if there are none. The
// published YANG modules, whose patterns start with "yang", are also found where make fetch-yang puts them.
func Shared(t testing.TB, pattern string) []string {
	t.Helper()
	files, _ := filepath.Glob(filepath.Join(Root(t), "..", "shared", pattern))
	folder, _, _ := strings.Cut(pattern, "/")
	wanted := "../shared/" + folder + ", which is other people's work and not in this repository"

	if len(files) == 0 && folder == "yang" {
		files, _ = filepath.Glob(filepath.Join(Root(t), "bin", pattern))
		wanted = "the published YANG modules, which make fetch-yang downloads"
	}
	if len(files) == 0 {
		t.Log("no file matches " + pattern)
		Lacking(t, wanted)
	}
	return files
}

// Tool returns the path of a program, or ends the test if the program is not installed.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Lacking(t, name+", which make test installs")
	}
	return path
}

// Read returns the content of a file, or fails the test.
func Read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// ReadJSON returns the value that a JSON file holds, or fails the test.
func ReadJSON[T any](t testing.TB, path string) (value T) {
	t.Helper()
	if err := json.Unmarshal(Read(t, path), &value); err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	return value
}

// Write makes a file in a fresh folder and returns its path.
func Write(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// Tshark returns the lines that tshark prints for a capture.
func Tshark(t testing.TB, capture string, args ...string) []string {
	t.Helper()
	var stderr bytes.Buffer
	command := exec.Command(Tool(t, "tshark"), append([]string{"-n", "-r", capture}, args...)...)
	command.Stderr = &stderr
	output, err := command.Output()
	if err != nil {
		t.Fatalf("tshark: %v\n%s", err, &stderr)
	}
	return strings.FieldsFunc(string(output), func(r rune) bool { return r == '\n' })
}

// Match checks text against regular expressions, in which ^ and $ match at each line. A pattern that starts
// with ! must not match, and every other must. The error names the first pattern that fails.
func Match(text string, patterns ...string) error {
	for _, pattern := range patterns {
		expression, forbidden := strings.CutPrefix(pattern, "!")
		found := regexp.MustCompile("(?m)" + expression).MatchString(text)
		if found == forbidden {
			return fmt.Errorf("%s fails on\n%s", pattern, text)
		}
	}
	return nil
}
