package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/containerlab"
	"github.com/segue-routing/segue/internal/tools/lab/demo"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

const labFileHelp = `Build a network of segue routers in namespaces. The shortest file is a list of links:

  links:
    - r1 r2
    - {ends: r2 r3, metric: 20}
    - r1 r3 r4                    # three or more make a LAN

Router number N has the loopbacks 10.255.0.N and fd00::N, with SIDs N and 1000+N.`

func labCommand() *cobra.Command {
	// The routers run this same program. If it cannot be found, starting one says so.
	self, _ := os.Executable()
	root := group("lab", "Run routers in network namespaces")
	root.AddCommand(labDemoCommand(self), labUpCommand(self), labExecCommand(self), labSwitchCommand(self),
		labDownCommand(self), labExportCommand())
	return root
}

// labNameFlag adds --name to a command that works on a lab that is up.
func labNameFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("name", os.Getenv("SEGUE_LAB"), "the lab's `name`, if several are up (or set SEGUE_LAB)")
}

// labPlaneFlag adds --dataplane to a command that starts routers. Without it each daemon chooses as segue run does.
func labPlaneFlag(cmd *cobra.Command, usage string) *router.PlaneName {
	return (*router.PlaneName)(choiceFlag(cmd, "dataplane", "", usage, "", router.PlaneChoices()...))
}

func labDemoCommand(self string) *cobra.Command {
	cmd := &cobra.Command{Use: "demo", Short: "Build a small network and follow a ping across it", Args: takes(0, 0)}
	protocol := choiceFlag(cmd, "protocol", "", "the protocol and its kind of segments", string(topology.ISIS), demo.Variants()...)
	plane := labPlaneFlag(cmd, "what forwards labels")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return demo.Run(cmd.Context(), self, *protocol, *plane, cmd.OutOrStdout())
	}
	return cmd
}

func labUpCommand(self string) *cobra.Command {
	cmd := &cobra.Command{Use: "up FILE", Short: "Build the network of a topology file", Long: labFileHelp, Args: takes(1, 1)}
	wait := cmd.Flags().Duration("wait", 30*time.Second, "wait at most this long for the routers to reach each other; 0 does not wait")
	plane := labPlaneFlag(cmd, "what forwards labels, in the routers for which the file does not say")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if *wait < 0 {
			return errors.New("--wait needs a time, like 60s, or 0")
		}
		t, err := topology.Load(args[0])
		if err != nil {
			return err
		}
		t.SetDefaultDataplane(*plane)
		l, err := lab.Up(cmd.Context(), t, self)
		if err != nil {
			return err
		}

		out := cmd.OutOrStdout()
		fmt.Fprintf(out, "Lab %s is up, with its configurations and logs in %s.\n\n", l.Name, l.Dir())
		printRouters(out, t.Routers)
		if *wait > 0 {
			l.Converge(cmd.Context(), t, *wait, out)
		}
		routes := "segue show route"
		if t.Routers[0].Run == topology.RunFRR {
			routes = "vtysh -c 'show ip route'"
		}
		fmt.Fprintf(out, "\nTry: segue lab exec %s -- %s\n", t.Routers[0].Name, routes)
		return nil
	}
	return cmd
}

// printRouters prints a line for each router, with its loopback addresses.
func printRouters(out io.Writer, routers []*topology.Router) {
	width := 9
	for _, r := range routers {
		width = max(width, len(r.Name))
	}
	for _, r := range routers {
		loopbacks := [2]string{"-", "-"}
		for _, family := range inet.Families {
			if address := r.Loopback(family); address.IsValid() {
				loopbacks[family] = address.String()
			}
		}
		fmt.Fprintf(out, "  %-*s  %-14s  %s\n", width, r.Name, loopbacks[inet.IPv4], loopbacks[inet.IPv6])
	}
}

func labExecCommand(self string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "exec ROUTER -- COMMAND...",
		Short: "Run a command in a router",
		Args:  takes(2, math.MaxInt),
	}
	name := labNameFlag(cmd)

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		l, err := lab.Open(*name, self)
		if err != nil {
			return err
		}
		status, err := l.Exec(cmd.Context(), args[0], args[1], args[2:]...)
		if status != 0 {
			return exitStatus(status)
		}
		return err
	}
	return cmd
}

func labSwitchCommand(self string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "switch ROUTER segue|frr",
		Short: "Run segue or FRR in a router that has FRR's configuration, in place of the other",
		Args:  takes(2, 2),
	}
	name := labNameFlag(cmd)

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		program := topology.Program(args[1])
		if program != topology.RunSegue && program != topology.RunFRR {
			return fmt.Errorf("a router cannot run %q: use segue or frr", args[1])
		}
		l, err := lab.Open(*name, self)
		if err != nil {
			return err
		}
		return l.Switch(cmd.Context(), args[0], program)
	}
	return cmd
}

func labExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export FILE FOLDER",
		Short: "Write a topology file as a lab for containerlab",
		Args:  takes(2, 2),
	}
	var options containerlab.Options
	cmd.Flags().StringVar(&options.Image, "image", "segue:latest", "the `name` of the nodes' image")
	cmd.Flags().BoolVar(&options.Force, "force", false, "replace files that are there and differ")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		t, err := topology.Load(args[0])
		if err != nil {
			return err
		}
		path, err := containerlab.Export(t, args[1], options)
		if err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), "Try: sudo containerlab deploy -t", path)
		return nil
	}
	return cmd
}

func labDownCommand(self string) *cobra.Command {
	cmd := &cobra.Command{Use: "down", Short: "Stop a lab's routers and remove its namespaces", Args: takes(0, 0)}
	name := labNameFlag(cmd)

	cmd.RunE = func(*cobra.Command, []string) error {
		l, err := lab.Open(*name, self)
		if err != nil {
			return err
		}
		return l.Down()
	}
	return cmd
}
