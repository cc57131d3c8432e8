package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/tools/drain"
)

const drainHelp = `Move traffic off the router, or off one link, in every IGP and every VRF. segue undrain brings it back.

A drained router sets IS-IS's overload bit, and is an OSPF stub router. A drained link has the highest metric. Traffic
stops arriving on it only if the neighbour follows reverse metrics, or its end is drained too: --wait tells.

A drain is a commit. It lasts through a restart, and changes no other setting.`

func drainCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{Use: "drain", Short: "Move traffic off the router, or off one interface", Long: drainHelp}
	return draining(socket, cmd, command.Drain)
}

func undrainCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{Use: "undrain", Short: "End a drain, and bring the traffic back"}
	return draining(socket, cmd, command.Undrain)
}

// draining finishes drain or undrain.
func draining(socket controlSocket, cmd *cobra.Command, verb command.Verb) *cobra.Command {
	// This is the longest delay before a computation that RFC 8405 6 recommends.
	const defaultSettle = 5 * time.Second
	name := cmd.Flags().StringP("interface", "i", "", "only the interface of this `name`")
	timeout := cmd.Flags().Duration("wait", 0, "wait up to this long, like 60s, for the neighbours to follow; fail if they do not")
	settle := cmd.Flags().Duration("settle", defaultSettle, "with --wait, then give them this long to change their routes")
	_ = cmd.RegisterFlagCompletionFunc("interface", completeInterface(socket)) // It has just been made.

	// Whoever names an interface without the flag, or with a variable that is empty, must not drain the whole router.
	cmd.Args = func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) > 0:
			return fmt.Errorf("name an interface as in: segue %s --interface %s", verb, args[len(args)-1])
		case cmd.Flags().Changed("interface") && *name == "":
			return errors.New("--interface needs a name")
		case (cmd.Flags().Changed("wait") || cmd.Flags().Changed("settle")) && *timeout <= 0:
			return errors.New("--wait needs a time, like 60s")
		}
		return nil
	}
	committing(socket, cmd, func([]string) (command.Request, error) { return command.Request{Verb: verb, Interface: *name}, nil })

	cmd.PostRunE = func(*cobra.Command, []string) error {
		goal := drain.Goal{Interface: *name, Drained: verb == command.Drain}
		if *timeout > 0 {
			return drain.Wait(cmd.Context(), cmd.OutOrStdout(), *socket.path, goal, *timeout, *settle)
		}
		if goal.Drained && goal.Interface != "" {
			cmd.PrintErrln("Traffic may still arrive on it. See whether the neighbour has followed with: segue show drain")
		}
		return nil
	}
	return cmd
}
