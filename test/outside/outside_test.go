package outside

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

const module = "github.com/segue-routing/segue"

var topLevel = []string{"isis", "lsdb", "mgmt", "ospf", "spf", "srmpls", "srv6", "tilfa", "yang"}

func TestAnotherModuleRunsEveryExample(t *testing.T) {
	root := testenv.Root(t)
	stranger := t.TempDir()
	writeModule(t, root, stranger)
	folders := copyExamples(t, root, stranger)
	for _, folder := range topLevel {
		if !slices.Contains(folders, folder) {
			t.Errorf("%s has no example_test.go", folder)
		}
	}

	command := exec.Command(testenv.Tool(t, "go"), "test", "-race=false", "./...")
	command.Dir = stranger
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOWORK=off")
	output, err := command.CombinedOutput()
	if err != nil || strings.Contains(string(output), "no test") || strings.Count(string(output), "ok  \t") != len(folders) {
		t.Errorf("%v\n%s", err, output)
	}
}

// writeModule makes a module that requires this checkout of segue, and the same versions of all else.
func writeModule(t *testing.T, root, stranger string) {
	ours := string(testenv.Read(t, filepath.Join(root, "go.mod")))
	theirs := strings.Replace(ours, "module "+module, "module example.com/stranger", 1)
	theirs += "\nrequire " + module + " v0.0.0\nreplace " + module + " => " + root + "\n"
	write(t, filepath.Join(stranger, "go.mod"), []byte(theirs))
	write(t, filepath.Join(stranger, "go.sum"), testenv.Read(t, filepath.Join(root, "go.sum")))
}

// copyExamples copies the Examples of every public package, and nothing else of it. It returns their folders.
func copyExamples(t *testing.T, root, stranger string) []string {
	var folders []string
	for _, top := range topLevel {
		err := fs.WalkDir(os.DirFS(root), top, func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case entry.Name() == "internal":
				return fs.SkipDir
			case entry.Name() == "example_test.go":
				write(t, filepath.Join(stranger, path), testenv.Read(t, filepath.Join(root, path)))
				folders = append(folders, filepath.Dir(path))
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return folders
}

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
}
