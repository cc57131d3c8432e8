package modules

import (
	"io/fs"
	"os"
	"path/filepath"
)

// InstalledDir returns the directory in which the package and the image have the published modules, or "" if
// there is none. It looks beside the program first, so that one in /usr/local/bin finds /usr/local/share.
func InstalledDir() string {
	prefixes := []string{"/usr"}
	if program, err := os.Executable(); err == nil {
		prefixes = []string{filepath.Dir(filepath.Dir(program)), "/usr"}
	}
	for _, prefix := range prefixes {
		dir := filepath.Join(prefix, "share/yang/modules/segue")
		if _, err := os.ReadDir(dir); err == nil {
			return dir
		}
	}
	return ""
}

// FindInstalled is Find for a directory that the operator has not asked for, and so it never fails. It passes
// over files that are not modules, and over copies of segue's own, which may be those of another release.
func FindInstalled(dir string) Files {
	own, _ := Find("") // These are built in.
	if dir == "" {
		return own
	}

	modules := own
	folder := os.DirFS(dir)
	names, _ := fs.Glob(folder, "*.yang") // The pattern is valid.
	for _, name := range names {
		if m, err := readFile(folder, name); err == nil && len(own.Matching(m.Name, "")) == 0 {
			modules = modules.with(m)
		}
	}
	modules.setNamespaces()
	return modules
}
