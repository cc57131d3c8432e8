package netconf

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/yang"
)

const yangFormat = "ietf-netconf-monitoring:yang"

// Modules is the YANG files that get-schema hands out.
type Modules []module

type module struct {
	name, revision, namespace string
	owner                     string // of a submodule
	folder                    fs.FS
	file                      string
}

// header matches the statements that identify a module, each at the start of a line.
var header = regexp.MustCompile(`(?m)^\s*(module|submodule|namespace|belongs-to|revision)\s+["']?([^\s"';{]+)["']?\s*[;{]`)

// FindModules returns segue's own modules, and those in a directory if one is named.
func FindModules(dir string) (modules Modules, err error) {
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
			if m.folder, m.file = folder, file; m.name == "" {
				return nil, fmt.Errorf("%s in --yang-dir is not a YANG module", file)
			} else if len(modules.matching(m.name, m.revision)) == 0 {
				modules = append(modules, m)
			}
		}
	}
	for i, m := range modules {
		if known := schema.Load().Module(cmp.Or(m.owner, m.name)); known != nil {
			modules[i].namespace = known.Namespace
		} else if owners := modules.matching(m.owner, ""); len(owners) > 0 {
			modules[i].namespace = owners[0].namespace
		}
	}
	return modules, nil
}

func identify(text string) (m module) {
	text = strings.NewReplacer(";", ";\n", "{", "{\n").Replace(text)
	for _, match := range header.FindAllStringSubmatch(text, -1) {
		switch value := strings.Clone(match[2]); match[1] {
		case "module", "submodule":
			m.name = cmp.Or(m.name, value)
		case "namespace":
			m.namespace = cmp.Or(m.namespace, value)
		case "belongs-to":
			m.owner = cmp.Or(m.owner, value)
		case "revision":
			if value[0] >= '0' && value[0] <= '9' {
				m.revision = max(m.revision, value)
			}
		}
	}
	return m
}

func (list Modules) matching(name, revision string) Modules {
	return slices.DeleteFunc(slices.Clone(list), func(m module) bool { return m.name != name || revision != "" && m.revision != revision })
}

// getSchema follows RFC 6022 3.1.
func (s *session) getSchema(input tree.View) (reply, error) {
	name := input.At("identifier").Text()
	found := s.transport.Modules.matching(name, input.At("version").Text())
	switch format := input.At("format"); {
	case format.Exists() && format.Text() != yangFormat:
		return reply{}, tree.Refusal(tree.InvalidValue, "segue has modules only as YANG", "ask for that format")
	case len(found) == 0:
		return reply{}, tree.Refusal(tree.InvalidValue, fmt.Sprintf("segue has no such file of %.100q", name), "see /netconf-state/schemas; published modules are served from --yang-dir")
	case len(found) > 1:
		return reply{}, &tree.Error{Tag: tree.OperationFailed, AppTag: "data-not-unique", Problem: "there are several revisions of " + name, Fix: "give a version"}
	}
	text, err := fs.ReadFile(found[0].folder, found[0].file)
	if err != nil {
		return reply{}, err
	}
	escaped := strings.NewReplacer("&#xA;", "\n", "&#34;", `"`, "&#39;", "'").Replace(tree.EscapeXML(string(text)))
	return reply{body: verbatim("<data" + xmlns("ietf-netconf-monitoring") + ">" + escaped + "</data>\n")}, nil
}
