package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/router"
)

const upgradeHelp = `Have the daemon hand over to another binary, so that no neighbour notices. Adjacencies and BFD sessions stay up,
and the routes stay in the kernel. Without BINARY, it is the file that the daemon was started from, as it is now.

The new daemon has the same flags and the same running configuration. If it fails before it has taken over, the old one
goes on. Only root and the daemon's own user may ask.

The exit status is 1 if the old daemon goes on, and 2 if no daemon answers or it is too old to hand over.`

// cannotHandOver is the exit status that tells a package's script to restart the daemon instead.
const cannotHandOver exitStatus = 2

func upgradeCommand(socket controlSocket) *cobra.Command {
	const summary = "Hand over to a new binary, with no neighbour noticing"
	cmd := &cobra.Command{Use: "upgrade [BINARY]", Short: summary, Long: upgradeHelp, Args: takes(0, 1)}
	timeout := cmd.Flags().Duration("timeout", 30*time.Second, "give up if the new daemon has not taken over after this long")

	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		request := command.Request{Verb: command.Upgrade, Timeout: *timeout}
		if len(args) > 0 {
			request.Path, err = filepath.Abs(args[0])
		}
		if err != nil {
			return err
		}
		before, err := readUpgrades(cmd.Context(), socket)
		if err != nil {
			cmd.PrintErrln("segue:", err)
			return cannotHandOver
		}

		// The old daemon ends in the middle of its reply, and it is for the new one to say that it runs.
		if err := socket.print(cmd, request); !errors.Is(err, command.ErrBrokeOff) {
			return err
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), *timeout)
		defer cancel()
		after, err := readUpgrades(ctx, socket)
		if err != nil || after.Succeeded <= before.Succeeded {
			return errors.Join(errors.New("the daemon has stopped during the upgrade: see its log"), err)
		}

		last := after.Last
		fmt.Fprintf(cmd.OutOrStdout(), "Upgraded from %s to %s. The IGPs paused for %s.\n", last.From, last.To, last.Pause.Round(time.Millisecond))
		if last.Note != "" {
			cmd.PrintErrf("Note: %s.\n", last.Note)
		}
		return nil
	}
	return cmd
}

func readUpgrades(ctx context.Context, socket controlSocket) (upgrades router.Upgrades, err error) {
	reply, err := command.Call(ctx, *socket.path, command.Request{Verb: command.Upgrades})
	if err == nil {
		err = json.Unmarshal(reply, &upgrades)
	}
	return upgrades, err
}
