package conf

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/segue-routing/segue/internal/base/textfile"
)

// Source is one file of a router's configuration.
type Source struct {
	Name string
	Data []byte
}

// Load reads files. The name - is standard input. A folder, such as /etc/frr, stands for its frr.conf, or
// without one for all its *.conf, which is how FRR itself chooses.
func Load(stdin io.Reader, names ...string) (sources []Source, err error) {
	// One byte more than is allowed lets Read say that there is too much.
	room := int64(textfile.MaxSize) + 1
	for _, name := range names {
		files, err := filesAt(name)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			source, err := load(stdin, file, room)
			if err != nil {
				return nil, err
			}
			room -= int64(len(source.Data))
			sources = append(sources, source)
		}
	}
	return sources, nil
}

func filesAt(name string) (files []string, err error) {
	if info, err := os.Stat(name); err != nil || !info.IsDir() {
		return []string{name}, nil //nolint:nilerr // Opening it gives the better error.
	}
	entries, err := os.ReadDir(name)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		switch file := filepath.Join(name, entry.Name()); {
		case entry.Name() == "frr.conf":
			return []string{file}, nil
		case filepath.Ext(file) == ".conf" && entry.Name() != "support_bundle_commands.conf":
			files = append(files, file)
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s is a folder without frr.conf, or any other *.conf", name)
	}
	return files, nil
}

func load(stdin io.Reader, file string, limit int64) (Source, error) {
	if file == "-" && stdin != nil {
		data, err := io.ReadAll(io.LimitReader(stdin, limit))
		return Source{Name: "stdin", Data: data}, err
	}
	opened, err := os.Open(file)
	if err != nil {
		return Source{}, err
	}
	defer opened.Close()
	data, err := io.ReadAll(io.LimitReader(opened, limit))
	return Source{Name: file, Data: data}, err
}
