package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/mgmt"
)

// exitStatus is an error that ends the program with that status, and with nothing more to say.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

// Help lists the commands in the order in which they are added, which is the order of use.
// People may shorten a command's name to any start of it that is unique.
func init() {
	cobra.EnableCommandSorting = false
	cobra.EnablePrefixMatching = true
}

// newRoot returns the whole tree of commands.
func newRoot() *cobra.Command {
	socket := controlSocket{path: new(cmp.Or(os.Getenv("SEGUE_SOCKET"), mgmt.DefaultSocket)), given: new([]string)}
	root := newRootFor(socket)
	const usage = "the daemon's control socket, a `path` (or set SEGUE_SOCKET)"
	root.PersistentFlags().Var(repeatable{all: socket.given, last: socket.path}, "socket", usage)
	addCompletion(root)
	return root
}

// newRootFor returns the commands, for a daemon that is reached in some way.
func newRootFor(socket controlSocket) *cobra.Command {
	root := &cobra.Command{
		Use:           "segue",
		Short:         "An IS-IS and OSPF router with Segment Routing, configured through the IETF's YANG models",
		Version:       thisBuild().String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})

	addSection(root, "Set up", doctorCommand(socket), initCommand(), importCommand(), checkCommand(), compareCommand(),
		runCommand(socket), labCommand())
	addSection(root, "Observe", showCommand(socket), getCommand(socket), monitorCommand(socket), decodeCommand())
	addSection(root, "Probe", pingCommand(socket), tracerouteCommand(socket))
	addSection(root, "Predict", traceCommand(socket), whatifCommand(socket), auditCommand(socket))
	addSection(root, "Change",
		applyCommand(socket), setCommand(socket), deleteCommand(socket), editCommand(socket), saveCommand(socket),
		drainCommand(socket), undrainCommand(socket),
		diffCommand(socket), historyCommand(socket), rollbackCommand(socket),
		confirmCommand(socket), cancelCommand(socket), unlockCommand(socket), clearCommand(socket), upgradeCommand(socket))

	root.AddCommand(shellCommand(socket), versionCommand())
	root.Flags().Bool("version", false, "print the version") // Cobra's own flag would take -v too.
	root.SetVersionTemplate("{{.Version}}\n")
	return root
}

// addSection adds commands that help lists together, under a title.
func addSection(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, cmd := range commands {
		cmd.GroupID = title
	}
	root.AddCommand(commands...)
}
