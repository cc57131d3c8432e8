package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/mgmt/control"
)

// exitStatus ends the program with nothing more to say.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

func init() { cobra.EnableCommandSorting = false } // help lists them in the order of use

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "segue",
		Short:         "An IS-IS and OSPF router with Segment Routing, configured through the IETF's YANG models",
		Version:       thisBuild().String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, command.CommandPath())
	})
	socket := root.PersistentFlags().String("socket", envOr("SEGUE_SOCKET", "/run/segue/segue.sock"), "the daemon's control socket, a `path` (or set SEGUE_SOCKET)")
	daemon := client{socket}
	section := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
		for _, command := range commands {
			command.GroupID = title
		}
		root.AddCommand(commands...)
	}
	section("Set up", doctorCommand(), initCommand(), checkCommand(), runCommand(socket), labCommand())
	section("Observe", showCommand(daemon), getCommand(daemon), monitorCommand(daemon), decodeCommand())
	section("Predict", traceCommand(daemon), whatifCommand(daemon), auditCommand(daemon))
	section("Change", applyCommand(daemon), setCommand(daemon), deleteCommand(daemon),
		diffCommand(daemon), historyCommand(daemon), rollbackCommand(daemon),
		plainCommand(daemon, control.Confirm, "Keep a change that was made with --confirm"),
		plainCommand(daemon, control.Cancel, "Roll back now the commit that waits to be confirmed"),
		plainCommand(daemon, control.Unlock, "End the NETCONF sessions that hold locks"),
		clearCommand(daemon))
	root.AddCommand(versionCommand())
	root.Flags().Bool("version", false, "print the version") // cobra's own would take -v too
	root.SetVersionTemplate("{{.Version}}\n")
	addCompletion(root)
	return root
}

func envOr(name, fallback string) string {
	if value := os.Getenv(name); value != "" {
		return value
	}
	return fallback
}
