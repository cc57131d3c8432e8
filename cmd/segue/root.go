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
	defaultSocket := cmp.Or(os.Getenv("SEGUE_SOCKET"), mgmt.DefaultSocket)
	path := root.PersistentFlags().String("socket", defaultSocket, "the daemon's control socket, a `path` (or set SEGUE_SOCKET)")
	socket := controlSocket{path}

	addSection(root, "Set up", doctorCommand(socket), initCommand(), checkCommand(), runCommand(socket), labCommand())
	addSection(root, "Observe", showCommand(socket), getCommand(socket), monitorCommand(socket), decodeCommand())
	addSection(root, "Predict", traceCommand(socket), whatifCommand(socket), auditCommand(socket))
	addSection(root, "Change",
		applyCommand(socket), setCommand(socket), deleteCommand(socket),
		diffCommand(socket), historyCommand(socket), rollbackCommand(socket),
		confirmCommand(socket), cancelCommand(socket), unlockCommand(socket), clearCommand(socket))

	root.AddCommand(versionCommand())
	root.Flags().Bool("version", false, "print the version") // Cobra's own flag would take -v too.
	root.SetVersionTemplate("{{.Version}}\n")
	addCompletion(root)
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
