package main

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/tools/frr/compare"
	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/internal/tools/frr/importer"
	"github.com/segue-routing/segue/internal/tools/starter"
	"github.com/segue-routing/segue/mgmt"
)

const importHelp = `Translate a router's configuration from FRR 7.5 to 10, and print it with its keys.

The files are one frr.conf, those of separate daemons, a folder of either, or the output of show running-config.
The name - reads standard input.

The report on stderr says what has become of each line that is not simply translated. If one is not supported and
the routes may depend on it, nothing is printed and the exit status is 1.`

const compareHelp = `Compare the routes and labels that segue would have with those of the FRR that runs on this host.

It asks vtysh for FRR's neighbours, databases and tables, and changes nothing. It then runs segue in a simulation,
with the given configuration and this host's interfaces, among stand-ins for those neighbours.

The exit status is 1 if there is any difference.`

func importCommand() *cobra.Command {
	root := group("import", "Translate another router's configuration")
	root.AddCommand(importFRRCommand())
	return root
}

func importFRRCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "frr FILE...", Short: "Translate FRR's configuration", Long: importHelp, Args: takes(1, math.MaxInt)}
	format := configFormatFlag(cmd, string(mgmt.Short))
	partial := cmd.Flags().Bool("partial", false, "print the configuration even if some lines are not supported")
	onHost := cmd.Flags().Bool("host", false, "this is the router: take from it the addresses, VRFs and speeds that the files lack")
	remaining := cmd.Flags().String("remaining", "", "write what is left to FRR, such as BGP, to this new `file`")
	all := cmd.Flags().Bool("all", false, "report every line, and so those that are simply translated too")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		sources, err := conf.Load(cmd.InOrStdin(), args...)
		if err != nil {
			return err
		}
		var options importer.Options
		if *onHost {
			options.Host, err = host.Interfaces()
			options.Version = compare.InstalledVersion(cmd.Context())
			options.Zone = time.Local
		}
		if err != nil {
			return fmt.Errorf("cannot read the interfaces: %w", err)
		}
		result, err := importer.Import(sources, options)
		if err != nil {
			return err
		}

		result.Report(cmd.ErrOrStderr(), *all)
		if len(result.Unsupported()) > 0 && !*partial {
			return errors.New("nothing is printed, as the routes may depend on what is not supported: change that, or give --partial")
		}
		if *remaining != "" {
			if err := starter.Save(*remaining, result.Lines.Remainder()); err != nil {
				return err
			}
		} else if result.NeedsFRR() {
			cmd.PrintErrln("FRR has to go on running beside segue. --remaining FILE writes the frr.conf for that.")
		}
		return printBytes(cmd, result.Document.Encode(mgmt.Format(*format)))
	}
	return cmd
}

func compareCommand() *cobra.Command {
	root := group("compare", "Compare what segue would route with another router")
	root.AddCommand(compareFRRCommand())
	return root
}

func compareFRRCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "frr FILE",
		Short: "Compare the routes and labels of a configuration with those of the running FRR",
		Long:  compareHelp,
		Args:  takes(1, 1),
	}
	vtysh := cmd.Flags().String("vtysh", "vtysh", "the `command` that reaches FRR, with any arguments, like \"vtysh -N blue\"")
	asJSON := jsonFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		document, err := mgmt.Load(args[0])
		if err != nil {
			return err
		}
		interfaces, err := host.Interfaces()
		if err != nil {
			return fmt.Errorf("cannot read the interfaces: %w", err)
		}
		result, err := compare.Run(compare.Vtysh(cmd.Context(), *vtysh), document, interfaces)
		switch {
		case err != nil:
			return err
		case asJSON():
			err = printJSON(cmd, result)
		default:
			err = printBytes(cmd, result.Text())
		}
		if err == nil && !result.Same {
			return exitStatus(1)
		}
		return err
	}
	return cmd
}
