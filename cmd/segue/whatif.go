package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/picture"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
)

func traceCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "trace FROM TO",
		Short:   "Predict a packet's path, with its labels or SIDs on each link",
		Args:    takes(2, 2),
		Example: "  segue trace r1 r4 --fail link:r2-r3\n  segue trace r1 192.0.2.1 --pcap flooding.pcap",
	}
	load := scenarioFlags(cmd, socket)
	asJSON := jsonFlag(cmd)
	verify := cmd.Flags().Bool("verify", false, "send probes from this router, and set their path beside it; exit 1 if they differ")
	for _, scenario := range []string{"fail", "metric", "drain"} {
		cmd.MarkFlagsMutuallyExclusive("verify", scenario)
	}

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		network, scenario, err := load()
		if err != nil {
			return err
		}
		trace, err := network.Tracer(scenario).Trace(args[0], args[1])
		if err == nil && *verify {
			err = verifyTrace(cmd, socket, network, trace)
		}
		if err == nil {
			err = printReport(cmd, trace, asJSON(), allRows)
		}
		if err == nil && *verify && !trace.Verification.Agrees {
			return exitStatus(1)
		}
		return err
	}
	return cmd
}

func whatifCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "whatif",
		Short:   "Predict what failures and changes would do to the whole network",
		Args:    takes(0, 0),
		Example: "  segue whatif --drain r5 --fail link:r2-r3\n  segue whatif --all --report network.html",
	}
	load := scenarioFlags(cmd, socket)
	asJSON := jsonFlag(cmd)
	traffic := addTrafficFlags(cmd)
	all := cmd.Flags().Bool("all", false, "rank every single failure, each on top of the other flags")
	page := cmd.Flags().String("report", "", "also write an HTML `file` that draws any path under any failure")
	rows := cmd.Flags().Uint("rows", 20, "cut each table after so many rows, or with 0 never")

	cmd.RunE = func(*cobra.Command, []string) error {
		demands, err := traffic.options()
		if err != nil {
			return err
		}
		if demands == nil && !slices.ContainsFunc([]string{"fail", "metric", "drain", "add-link", "all", "report"}, cmd.Flags().Changed) {
			return errors.New("what if what? Give --fail, --metric, --drain, --add-link, --demands, --all or --report; see segue whatif --help")
		}
		network, scenario, err := load()
		if err == nil && demands != nil {
			network, err = network.WithTraffic(*demands)
		}
		if err != nil {
			return err
		}

		var report whatif.Report
		switch {
		case *page != "":
			report, err = picture.WritePage(cmd.Context(), *page, networkTitle(cmd), network, scenario, *all)
		case *all:
			report, err = network.Rank(cmd.Context(), scenario)
		case !scenario.Empty():
			report, err = network.Impact(cmd.Context(), scenario)
		case demands != nil:
			report, err = network.Loads(cmd.Context())
		default:
			report, err = network.Rank(cmd.Context(), scenario)
		}
		if err != nil {
			return err
		}
		return printReport(cmd, report, asJSON(), *rows)
	}
	return cmd
}

func auditCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "audit",
		Short: "Look for faults in the whole network; exit 1 if there are any",
		Args:  takes(0, 0),
	}
	flags := addNetworkFlags(cmd, socket).withForwarding(cmd)
	asJSON := jsonFlag(cmd)
	skip := choicesFlag(cmd, "skip", "leave out these `checks`", whatif.Checks)
	strict := cmd.Flags().Bool("strict", false, "exit 1 for warnings too")

	cmd.RunE = func(*cobra.Command, []string) error {
		network, err := flags.load(cmd)
		if err != nil {
			return err
		}
		audit, err := network.Audit(cmd.Context(), *skip)
		if err != nil {
			return err
		}
		if err := printReport(cmd, audit, asJSON(), allRows); err != nil {
			return err
		}
		if len(audit.Findings) > 0 || *strict && len(audit.Warnings) > 0 {
			return exitStatus(1)
		}
		return nil
	}
	return cmd
}

func topologyCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "topology [FILTER...]",
		Short: "The network's routers and links, as tables or as a picture",
		Args:  cobra.ArbitraryArgs,
	}
	flags := addNetworkFlags(cmd, socket)
	format := choiceFlag(cmd, "output", "o", "output format", "text", "text", "json", "svg", "dot", "database")
	serving := addServeFlags(cmd, flags)

	cmd.RunE = func(_ *cobra.Command, filter []string) error {
		if served, err := serving.run(filter); served {
			return err
		}
		if len(filter) > 0 && (*format == "svg" || *format == "dot") {
			return fmt.Errorf("a picture is of the whole network, so it cannot be filtered by %q", filter[0])
		}
		if *format == "database" {
			return exportDatabases(cmd, flags, filter)
		}
		network, err := flags.load(cmd)
		if err != nil {
			return err
		}

		var drawing []byte
		switch *format {
		case "svg":
			drawing = picture.SVG(network)
		case "dot":
			drawing = picture.DOT(network)
		default:
			return printTopology(cmd, network.Topology(), filter, *format == "json")
		}
		// A picture has no room for the notes.
		for _, note := range network.Notes {
			fmt.Fprintln(cmd.ErrOrStderr(), "Note:", note)
		}
		return printBytes(cmd, drawing)
	}
	return cmd
}

// exportDatabases writes every instance that the flags do not rule out, as a file for --database.
func exportDatabases(cmd *cobra.Command, flags *networkFlags, filter []string) error {
	if len(filter) > 0 {
		return fmt.Errorf("a database is of the whole network, so it cannot be filtered by %q", filter[0])
	}
	domains, err := flags.sources.domains(cmd.Context())
	if err != nil {
		return err
	}
	domains, err = whatif.Options{Protocol: *flags.protocol, Instance: *flags.instance}.Select(domains)
	if err != nil {
		return err
	}
	return record.Export(cmd.OutOrStdout(), domains)
}

func printTopology(cmd *cobra.Command, topology *whatif.Topology, filter []string, asJSON bool) error {
	keeps, err := show.ParseFilter(filter)
	if err != nil {
		return err
	}
	if len(filter) > 0 && !topology.Keep(keeps) {
		return fmt.Errorf("no row of show topology matches %q", strings.Join(filter, " "))
	}
	return printReport(cmd, topology, asJSON, allRows)
}

// allRows has printReport cut no table.
const allRows = 0

// printReport prints a report as JSON, or as text whose tables are cut after so many rows.
func printReport(cmd *cobra.Command, report whatif.Report, asJSON bool, rows uint) error {
	if asJSON {
		return printJSON(cmd, report)
	}
	const fitsInInt = 1 << 30
	return printBytes(cmd, report.Text(int(min(rows, fitsInInt))))
}
