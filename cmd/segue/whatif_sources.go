package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/internal/tools/whatif/source"
	"github.com/segue-routing/segue/mgmt"
)

// sourceFlags says where a command that predicts finds the link-state databases.
type sourceFlags struct {
	socket              controlSocket
	captures, databases []string
	lab                 string
}

func addSourceFlags(cmd *cobra.Command, socket controlSocket) *sourceFlags {
	f := &sourceFlags{socket: socket}
	cmd.Flags().Var(repeatable{all: &f.captures}, "pcap",
		"take the network from a capture of flooding in this `file`; it merges with any other --pcap, --database or --socket")
	cmd.Flags().Var(repeatable{all: &f.databases}, "database",
		"take the network from a `file` that show topology -o database has written; it merges likewise")
	cmd.Flags().StringVar(&f.lab, "lab", "", "take the network from this lab `file`, which need not be up")
	return f
}

// domains reads the databases from all the sources that the flags name, or else from the daemon.
func (f *sourceFlags) domains(ctx context.Context) ([]*record.Domain, error) {
	var sockets []string
	if f.socket.given != nil {
		sockets = *f.socket.given
	}
	named := len(sockets) + len(f.captures) + len(f.databases)
	switch {
	case f.lab != "" && named > 0:
		return nil, errors.New("a lab file is a whole network: give only one of --lab and --socket, --pcap or --database")
	case f.lab != "":
		return readLab(ctx, f.lab)
	case named == 0:
		sockets = []string{*f.socket.path}
	}

	var sources []record.Source
	for _, kind := range []struct {
		names []string
		read  func(name string) ([]*record.Domain, error)
	}{
		{sockets, func(path string) ([]*record.Domain, error) { return readDaemon(ctx, path) }},
		{f.databases, readExported},
		{f.captures, source.CaptureFile},
	} {
		for _, name := range kind.names {
			domains, err := kind.read(name)
			if err != nil {
				return nil, err
			}
			sources = append(sources, record.Source{Name: name, Domains: domains})
		}
	}
	return record.Merge(sources), nil
}

func readDaemon(ctx context.Context, socket string) ([]*record.Domain, error) {
	reply, err := command.Call(ctx, socket, command.Request{Verb: command.Databases})
	if err != nil {
		return nil, fmt.Errorf("%w\nWithout a daemon, use --pcap FILE or --lab FILE", err)
	}
	return record.Read(bytes.NewReader(reply))
}

func readExported(file string) ([]*record.Domain, error) {
	data, err := mgmt.ReadFile(file)
	if err != nil {
		return nil, err
	}
	domains, err := record.Import(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return domains, nil
}

func readLab(ctx context.Context, file string) ([]*record.Domain, error) {
	t, err := topology.Load(file)
	if err != nil {
		return nil, err
	}
	if err := t.CheckRunsProtocol(); err != nil {
		return nil, err
	}
	return source.Lab(ctx, t, progressOn(os.Stderr))
}

// repeatable is a flag of one string that notes each value which it is given. It implements pflag.Value.
type repeatable struct {
	all  *[]string
	last *string // nil if nobody asks for it
}

func (r repeatable) Set(value string) error {
	if value != "" {
		*r.all = append(*r.all, value)
	}
	if r.last != nil {
		*r.last = value
	}
	return nil
}

func (r repeatable) String() string {
	if r.last == nil {
		return ""
	}
	return *r.last
}

func (repeatable) Type() string { return "string" }
