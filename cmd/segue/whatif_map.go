package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/whatif/live"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/mgmt"
)

// networkTitle names a network after the files or daemons that a command's flags take it from.
func networkTitle(cmd *cobra.Command) string {
	var names []string
	if file := cmd.Flag("lab").Value.String(); file != "" {
		names = append(names, filepath.Base(file))
	}
	for _, kind := range []string{"socket", "database", "pcap"} {
		if flag, isList := cmd.Flag(kind).Value.(repeatable); isList {
			for _, name := range *flag.all {
				// Sockets are told apart by their folders.
				if kind != "socket" {
					name = filepath.Base(name)
				}
				names = append(names, name)
			}
		}
	}
	if len(names) == 0 {
		host, _ := os.Hostname()
		names = append(names, strings.TrimSpace("The network of "+host))
	}
	return text.Printable(text.JoinFirstFew(names))
}

// serveFlags is those of show topology --serve.
type serveFlags struct {
	cmd     *cobra.Command
	network *networkFlags
	traffic *trafficFlags
	serve   bool
	listen  string
}

func addServeFlags(cmd *cobra.Command, network *networkFlags) *serveFlags {
	f := &serveFlags{cmd: cmd, network: network.withForwarding(cmd), traffic: addTrafficFlags(cmd)}
	cmd.Flags().BoolVar(&f.serve, "serve", false, "serve a map to a browser, which follows the network until this is interrupted")
	cmd.Flags().StringVar(&f.listen, "listen", "127.0.0.1:8470", "serve the map at this `address:port`")
	cmd.MarkFlagsMutuallyExclusive("serve", "output")
	return f
}

// run serves the map if that is asked for. It also counts as having served if the flags are wrong.
func (f *serveFlags) run(filter []string) (served bool, err error) {
	onlyForMap := []string{"listen", "algorithm", "protection", "demands", "gravity", "bandwidth"}
	switch given := slices.IndexFunc(onlyForMap, f.cmd.Flags().Changed); {
	case !f.serve && given >= 0:
		return true, fmt.Errorf("--%s is for the live map: give --serve too", onlyForMap[given])
	case !f.serve:
		return false, nil
	case len(filter) > 0:
		return true, fmt.Errorf("the map is of the whole network, so it cannot be filtered by %q; an address goes after --listen",
			filter[0])
	}
	return true, f.serveMap(f.cmd.Context())
}

func (f *serveFlags) serveMap(ctx context.Context) error {
	host, _, err := net.SplitHostPort(f.listen)
	if err != nil {
		return fmt.Errorf("--listen: %q is not like 127.0.0.1:8470", f.listen)
	}
	m := &live.Map{Title: networkTitle(f.cmd), Options: f.network.options(), Read: (&follower{sources: f.network.sources}).read}
	m.Options.Progress = nil
	m.Traffic, err = f.traffic.options()
	if err != nil {
		return err
	}
	if err := m.Check(ctx); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", f.listen)
	if err != nil {
		return fmt.Errorf("%w; --listen gives another address or port", err)
	}

	if address, isTCP := listener.Addr().(*net.TCPAddr); isTCP && !address.IP.IsLoopback() {
		fmt.Fprintln(f.cmd.ErrOrStderr(), "Warning: the map has no password, so anyone who can reach it can see the whole network.")
	}
	fmt.Fprintf(f.cmd.OutOrStdout(), "The map is at http://%s/ until this is interrupted.\n", listener.Addr())
	return m.Serve(ctx, listener, host)
}

// follower reads a live map's sources again and again.
type follower struct {
	sources *sourceFlags
	// simulated is the network of a lab file that is not up, as the file was when it was last written.
	simulated []*record.Domain
	written   time.Time
}

func (f *follower) read(ctx context.Context) (live.Reading, error) {
	var sockets []string
	if f.sources.socket.given != nil {
		sockets = *f.sources.socket.given
	}
	files := len(f.sources.captures) + len(f.sources.databases)
	switch {
	case f.sources.lab != "" && len(sockets)+files == 0:
		return f.readLab(ctx)
	case f.sources.lab != "" || files > 0:
		domains, err := f.sources.domains(ctx)
		return live.Reading{Domains: domains}, err
	case len(sockets) == 0:
		sockets = []string{*f.sources.socket.path}
	}
	return readDaemons(ctx, sockets)
}

// readLab asks the lab's daemons if it is up, and otherwise simulates its file.
func (f *follower) readLab(ctx context.Context) (live.Reading, error) {
	t, err := topology.Load(f.sources.lab)
	if err != nil {
		return live.Reading{}, err
	}
	running := &lab.Lab{Name: t.Name}
	if _, err := os.Stat(running.Dir()); err == nil {
		var sockets []string
		for _, r := range t.Routers {
			sockets = append(sockets, running.File(r.Name, "socket"))
		}
		return readDaemons(ctx, sockets)
	}

	file, err := os.Stat(f.sources.lab)
	if err == nil && !file.ModTime().Equal(f.written) {
		f.simulated, err = readLab(ctx, f.sources.lab)
		for _, d := range f.simulated {
			d.Omissions = append(d.Omissions, "The lab is not up, so this is its file, simulated.")
		}
		if err == nil {
			f.written = file.ModTime()
		}
	}
	return live.Reading{Domains: f.simulated}, err
}

// readDaemons merges what some daemons have. It fails only if none answers, since a map is for when routers fail.
func readDaemons(ctx context.Context, sockets []string) (reading live.Reading, err error) {
	const patience = 20 * time.Second
	var sources []record.Source
	var silent []string
	var problems []error
	for _, socket := range sockets {
		ctx, cancel := context.WithTimeout(ctx, patience)
		domains, err := readDaemon(ctx, socket)
		if err == nil {
			sources = append(sources, record.Source{Name: socket, Domains: domains})
			reading.Headends = append(reading.Headends, readHeadend(ctx, socket, domains))
		} else {
			silent = append(silent, text.Printable(socket))
			problems = append(problems, err)
		}
		cancel()
	}
	if len(sources) == 0 {
		return reading, errors.Join(problems[:min(1, len(problems))]...)
	}

	reading.Domains = record.Merge(sources)
	for _, d := range reading.Domains {
		if len(silent) > 0 {
			d.Omissions = append(d.Omissions, "No daemon answers at "+text.JoinFirstFew(silent)+".")
		}
	}
	return reading, nil
}

// readHeadend returns no policies if the daemon will not show them, as one of an older version does not.
func readHeadend(ctx context.Context, socket string, domains []*record.Domain) (headend live.Headend) {
	if shown, err := mgmt.NewClient(socket).Show(ctx, "policies"); err == nil {
		headend, _ = live.NewHeadend(domains, shown)
	}
	return headend
}
