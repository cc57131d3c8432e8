package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
)

// offer is a module whose data nodes and identities segue has, with its features.
type offer struct {
	name     string
	features []string
}

// implemented lists each module after those that it augments.
var implemented = slices.Concat(managementModules, routingModules, []offer{{"segue", nil}, {"segue-deviations", nil}})

func main() {
	published := flag.String("published", "", "folder of the published modules")
	own := flag.String("own", "", "folder of segue's modules")
	output := flag.String("o", "", "file to write")
	coverage := flag.String("coverage", "", "file to write the coverage table to")
	flag.Parse()
	log.SetFlags(0)
	file, table, err := generate(*published, *own)
	if err == nil {
		err = errors.Join(os.WriteFile(*output, file, 0o644), os.WriteFile(*coverage, table, 0o644))
	}
	if err != nil {
		log.Fatal(err)
	}
}

// A fault in a module ends generation from wherever it is found.
type fault struct{ error }

func failf(format string, args ...any) { panic(fault{fmt.Errorf(format, args...)}) }

func generate(folders ...string) (file, coverage []byte, err error) {
	defer func() {
		if r := recover(); r != nil {
			f, ok := r.(fault)
			if !ok {
				panic(r)
			}
			err = f.error
		}
	}()
	l := &library{folders: folders, modules: map[string]*module{}}
	for _, m := range implemented {
		loaded := l.load(m.name)
		loaded.Features, l.implemented = m.features, append(l.implemented, loaded)
	}
	root := build(l)
	return emit(l, root), coveragePage(l, root), nil
}
