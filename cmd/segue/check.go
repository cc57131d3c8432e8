package main

import (
	"bytes"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/mgmt"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check FILE",
		Short: "Validate a configuration; with -o, print its canonical form",
		Args:  takes(1, 1),
	}
	format := configFormatFlag(cmd, "")
	withSecrets := cmd.Flags().Bool("with-secrets", false, "print keys and passwords too, so that the output loads again")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		document, err := mgmt.Load(args[0])
		if err != nil || *format == "" {
			return err
		}
		whole := document.Encode(mgmt.Format(*format))
		if *withSecrets {
			return printBytes(cmd, whole)
		}

		redacted := document.EncodeRedacted(mgmt.Format(*format))
		if !bytes.Equal(redacted, whole) {
			cmd.PrintErrln("segue: keys and passwords are left out; --with-secrets prints them")
		}
		return printBytes(cmd, redacted)
	}
	return cmd
}
