package testenv

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// Lacking ends a test that cannot run here.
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

// Shared returns the files in ../shared that match a pattern. There is at least one.
func Shared(t testing.TB, pattern string) []string {
	t.Helper()
	files, _ := filepath.Glob(filepath.Join(Root(t), "..", "shared", pattern))
	if len(files) == 0 {
		Lacking(t, "../shared/"+pattern+", which is other people's work and not in this repository")
	}
	return files
}

// Tool returns the path of a program.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Lacking(t, name+", which make test installs")
	}
	return path
}

// Read returns a file's content.
func Read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// ReadJSON decodes a file.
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

// lintDeviations lifts only what makes the published modules reject correct data.
const lintDeviations = `module lint {
  yang-version 1.1; namespace "urn:example:lint"; prefix lint;
  import ietf-routing { prefix rt; } import ietf-interfaces { prefix if; } import ietf-isis { prefix isis; } import ietf-ospf { prefix ospf; }
  deviation /if:interfaces-state { deviate not-supported; }
  deviation /rt:routing-state { deviate not-supported; }
  deviation /rt:routing/rt:control-plane-protocols/rt:control-plane-protocol/isis:isis/isis:interfaces/isis:interface/isis:priority {
    deviate delete { must '../interface-type = "broadcast"'; }
  }
  %s
}`

// teDeviations is for the two leaves that ietf-ospf makes mandatory in every opaque LSA, TE or not.
func teDeviations() (text string) {
	for parent, scope := range map[string]string{"": "as", "/areas/area": "area", "/areas/area/interfaces/interface": "link"} {
		for _, leaf := range []string{"link-type", "link-id"} {
			path := fmt.Sprintf("/ospf%s/database/%s-scope-lsa-type/%[2]s-scope-lsas/%[2]s-scope-lsa/version/ospfv2/ospfv2/body/opaque/te-opaque/link-tlv/%s", parent, scope, leaf)
			text += "deviation /rt:routing/rt:control-plane-protocols/rt:control-plane-protocol" + strings.ReplaceAll(path, "/", "/ospf:") + " { deviate replace { mandatory false; } }\n"
		}
	}
	return text
}

// Yanglint validates a file, as "config" or as "data", against the published
// modules and segue's own, without segue's deviations. It returns the complaint, or "".
func Yanglint(t testing.TB, kind, file string) string {
	t.Helper()
	return yanglint(t, Write(t, "lint.yang", fmt.Appendf(nil, lintDeviations, teDeviations())), kind, file)
}

// YanglintDeviated is Yanglint with segue's deviations, for any of its kinds. It takes several files, and options.
func YanglintDeviated(t testing.TB, kind string, files ...string) string {
	t.Helper()
	return yanglint(t, filepath.Join(Root(t), "yang", "segue-deviations.yang"), kind, files...)
}

func yanglint(t testing.TB, deviations, kind string, files ...string) string {
	t.Helper()
	modules := slices.DeleteFunc(Shared(t, "yang/*.yang"), func(name string) bool { return strings.Contains(name, "router-advertisements") })
	for i, module := range modules {
		// As published, it allows its LSA contents only under a protocol type derived from ospfv2 or
		// ospfv3, and so not under those themselves. No deviation can change a when.
		if strings.Contains(module, "ietf-ospf-sr-mpls") {
			modules[i] = Write(t, filepath.Base(module), bytes.ReplaceAll(Read(t, module), []byte("derived-from("), []byte("derived-from-or-self(")))
		}
		// As published, this when looks for a sibling one level too high.
		if strings.Contains(module, "ietf-netconf-notifications") {
			modules[i] = Write(t, filepath.Base(module), bytes.ReplaceAll(Read(t, module), []byte("../confirm-event !="), []byte("confirm-event !=")))
		}
	}
	args := slices.Concat([]string{"-Q", "-e", "-p", filepath.Dir(modules[0]), "-t", kind}, modules, []string{filepath.Join(Root(t), "yang", "segue.yang"), deviations}, files)
	if output, err := exec.Command(Tool(t, "yanglint"), args...).CombinedOutput(); err != nil {
		return err.Error() + ": " + string(output[max(0, len(output)-800):])
	}
	return ""
}

// Match checks text against regular expressions. One that starts with ! must not match.
func Match(text string, patterns ...string) error {
	for _, pattern := range patterns {
		if expression, absent := strings.CutPrefix(pattern, "!"); regexp.MustCompile("(?m)"+expression).MatchString(text) == absent {
			return fmt.Errorf("%s fails on\n%s", pattern, text)
		}
	}
	return nil
}
