package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// moduleSupport names a module whose data nodes and identities segue has, and the features that it has of it.
type moduleSupport struct {
	name     string
	features []string
}

// implemented lists each module after those that it augments.
var implemented = slices.Concat(managementModules, routingModules, []moduleSupport{{"segue", nil}, {"segue-deviations", nil}})

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

// run writes schema.jsonl in the current folder, and the repository's docs/coverage.md.
func run() error {
	goMod, err := outputOf("go", "env", "GOMOD")
	if err != nil {
		return err
	}
	repository := filepath.Dir(goMod)
	published, err := outputOf(filepath.Join(repository, "scripts", "get-yang"))
	if err != nil {
		return err
	}

	schema, table, err := generate(published, filepath.Join(repository, "yang"))
	if err != nil {
		return err
	}
	if err := os.WriteFile("schema.jsonl", schema, 0o644); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(repository, "docs", "coverage.md"), table, 0o644)
}

// outputOf runs a program, and returns the line that it prints.
func outputOf(program string, args ...string) (string, error) {
	command := exec.Command(program, args...)
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", program, err)
	}
	return strings.TrimSpace(string(output)), nil
}

// moduleError is a mistake in a module, or something in it that the generator cannot handle.
type moduleError struct{ error }

// failf ends generation, however deep in a module the mistake is found. The function generate recovers the
// panic, and returns it as an error.
func failf(format string, args ...any) { panic(moduleError{fmt.Errorf(format, args...)}) }

// generate returns the schema file and the coverage page for the modules in some folders.
func generate(folders ...string) (schema, table []byte, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case moduleError:
			err = cause.error
		default:
			panic(cause)
		}
	}()

	l := &library{folders: folders, modules: map[string]*module{}}
	for _, support := range implemented {
		m := l.load(support.name)
		m.Features = support.features
		l.implemented = append(l.implemented, m)
	}
	root := build(l)
	return emit(l, root), coveragePage(l, root), nil
}
