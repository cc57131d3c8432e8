package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/tools/decode"
)

func decodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decode FILE.pcap",
		Short: "Print the packets of IS-IS, OSPF, LDP and LSP ping in a pcap or pcapng file",
		Args:  takes(1, 1),
	}
	asJSON := jsonFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer file.Close()

		err = decode.Print(cmd.OutOrStdout(), file, asJSON())
		switch {
		case errors.Is(err, decode.ErrNoPackets): // That is an answer, and no failure.
			fmt.Fprintf(cmd.ErrOrStderr(), "segue: %s: %v\n", args[0], err)
		case err != nil:
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return nil
	}
	return cmd
}
