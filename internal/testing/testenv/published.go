package testenv

import (
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"
)

// PublishedModules returns the files of the YANG modules that yang/published.txt lists. ../shared has some of them in
// a folder of their own, among others that segue does not implement.
func PublishedModules(t testing.TB) (files []string) {
	t.Helper()
	folder := filepath.Dir(Shared(t, "yang/*.yang")[0])
	for line := range strings.Lines(string(Read(t, filepath.Join(Root(t), "yang", "published.txt")))) {
		words := strings.Fields(line)
		if len(words) != 2 || !strings.HasSuffix(words[1], ".yang") {
			continue
		}
		file := filepath.Join(folder, path.Base(words[1]))
		if _, err := os.Stat(file); err != nil {
			file = Shared(t, "yang/more/"+path.Base(words[1]))[0]
		}
		files = append(files, file)
	}
	return files
}

// PublishedFolder returns a temporary folder that has just those modules.
func PublishedFolder(t testing.TB) string {
	t.Helper()
	folder := t.TempDir()
	for _, file := range PublishedModules(t) {
		if err := os.WriteFile(filepath.Join(folder, filepath.Base(file)), Read(t, file), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}
