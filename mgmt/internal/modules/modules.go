package modules

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/yang"
)

// Files is the YANG files that are handed out.
type Files []File

// File is a module or a submodule.
type File struct {
	Name, Revision, Namespace string
	owner                     string // of a submodule
	folder                    fs.FS
	file                      string
}

// header matches the statements that identify a module, each at the start of a line.
var header = regexp.MustCompile(`(?m)^\s*(module|submodule|namespace|belongs-to|revision)\s+["']?([^\s"';{]+)["']?\s*[;{]`)

// Find returns segue's own modules, and those in a directory if one is named.
func Find(dir string) (modules Files, err error) {
	folders := []fs.FS{yang.Modules}
	if dir != "" {
		if _, err := os.ReadDir(dir); err != nil {
			return nil, fmt.Errorf("--yang-dir cannot be read: %w", err)
		}
		folders = append(folders, os.DirFS(dir))
	}
	for _, folder := range folders {
		files, _ := fs.Glob(folder, "*.yang") // the pattern is good
		for _, file := range files {
			text, err := fs.ReadFile(folder, file)
			if err != nil {
				return nil, fmt.Errorf("--yang-dir cannot be read: %w", err)
			}
			m := identify(string(text))
			m.folder, m.file = folder, file
			if m.Name == "" {
				return nil, fmt.Errorf("%s in --yang-dir is not a YANG module", file)
			} else if len(modules.Matching(m.Name, m.Revision)) == 0 {
				modules = append(modules, m)
			}
		}
	}
	for i, m := range modules {
		if known := schema.Load().Module(cmp.Or(m.owner, m.Name)); known != nil {
			modules[i].Namespace = known.Namespace
		} else if owners := modules.Matching(m.owner, ""); len(owners) > 0 {
			modules[i].Namespace = owners[0].Namespace
		}
	}
	return modules, nil
}

func identify(text string) (m File) {
	text = strings.NewReplacer(";", ";\n", "{", "{\n").Replace(text)
	for _, match := range header.FindAllStringSubmatch(text, -1) {
		value := strings.Clone(match[2])
		switch match[1] {
		case "module", "submodule":
			m.Name = cmp.Or(m.Name, value)
		case "namespace":
			m.Namespace = cmp.Or(m.Namespace, value)
		case "belongs-to":
			m.owner = cmp.Or(m.owner, value)
		case "revision":
			if value[0] >= '0' && value[0] <= '9' {
				m.Revision = max(m.Revision, value)
			}
		}
	}
	return m
}

// Matching returns the files of a module: of one revision, or if that is empty of all.
func (list Files) Matching(name, revision string) Files {
	return slices.DeleteFunc(slices.Clone(list), func(m File) bool { return m.Name != name || revision != "" && m.Revision != revision })
}

// Text reads the file.
func (m File) Text() (string, error) {
	text, err := fs.ReadFile(m.folder, m.file)
	return string(text), err
}
