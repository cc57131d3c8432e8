package modules

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/yang"
)

// Files is a list of the YANG files that clients can fetch.
type Files []File

// File is a module or a submodule. A submodule has the namespace of the module that it belongs to.
type File struct {
	Name, Revision, Namespace string

	belongsTo string // This is the module of a submodule.
	folder    fs.FS
	fileName  string
}

// header matches the statements that identify a module, each at the start of a line.
var header = regexp.MustCompile(`(?m)^\s*(module|submodule|namespace|belongs-to|revision)\s+["']?([^\s"';{]+)["']?\s*[;{]`)

// Find returns segue's own modules, and those in a directory unless its name is empty. Of two files with the
// same module and revision it takes the first. It fails if a .yang file is unreadable or is not a module.
func Find(dir string) (modules Files, err error) {
	folders := []fs.FS{yang.Modules}
	if dir != "" {
		if _, err := os.ReadDir(dir); err != nil {
			return nil, fmt.Errorf("--yang-dir cannot be read: %w", err)
		}
		folders = append(folders, os.DirFS(dir))
	}

	for _, folder := range folders {
		names, _ := fs.Glob(folder, "*.yang") // The pattern is valid.
		for _, name := range names {
			m, err := readFile(folder, name)
			if err != nil {
				return nil, err
			}
			modules = modules.with(m)
		}
	}
	modules.setNamespaces()
	return modules, nil
}

// with adds a file to the list, unless that has the same revision of the module already.
func (list Files) with(m File) Files {
	if len(list.Matching(m.Name, m.Revision)) > 0 {
		return list
	}
	return append(list, m)
}

func readFile(folder fs.FS, name string) (File, error) {
	text, err := fs.ReadFile(folder, name)
	if err != nil {
		return File{}, fmt.Errorf("--yang-dir cannot be read: %w", err)
	}
	m := identify(string(text))
	if m.Name == "" {
		return File{}, fmt.Errorf("%s in --yang-dir is not a YANG module", name)
	}
	m.folder = folder
	m.fileName = name
	return m, nil
}

// setNamespaces takes each file's namespace from the schema, if that has its module. Any other submodule gets
// the namespace that the file of its module states.
func (list Files) setNamespaces() {
	for i, m := range list {
		if known := schema.Load().Module(cmp.Or(m.belongsTo, m.Name)); known != nil {
			list[i].Namespace = known.Namespace
		} else if owners := list.Matching(m.belongsTo, ""); len(owners) > 0 {
			list[i].Namespace = owners[0].Namespace
		}
	}
}

// identify picks a module's name, namespace and latest revision out of its text, without parsing it.
func identify(text string) (m File) {
	// This puts every statement at the start of a line.
	text = strings.NewReplacer(";", ";\n", "{", "{\n").Replace(text)
	for _, match := range header.FindAllStringSubmatch(text, -1) {
		value := strings.Clone(match[2]) // A slice would keep the whole text in memory.
		switch match[1] {
		case "module", "submodule":
			m.Name = cmp.Or(m.Name, value)
		case "namespace":
			m.Namespace = cmp.Or(m.Namespace, value)
		case "belongs-to":
			m.belongsTo = cmp.Or(m.belongsTo, value)
		case "revision":
			if value[0] >= '0' && value[0] <= '9' { // A line of a description may start with the word too.
				m.Revision = max(m.Revision, value)
			}
		}
	}
	return m
}

// Matching returns the files of one revision of a module, or of all its revisions if revision is empty.
func (list Files) Matching(name, revision string) (matches Files) {
	for _, m := range list {
		if m.Name == name && (revision == "" || m.Revision == revision) {
			matches = append(matches, m)
		}
	}
	return matches
}

// Text returns the content of the file, which it reads anew each time.
func (m File) Text() (string, error) {
	text, err := fs.ReadFile(m.folder, m.fileName)
	return string(text), err
}
