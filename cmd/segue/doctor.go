package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/tools/doctor"
)

func doctorCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Say what this host lacks, and the fix; exit 1 if anything is missing",
		Args:  takes(0, 0),
	}
	asJSON := jsonFlag(cmd)

	cmd.RunE = func(*cobra.Command, []string) error {
		findings := doctor.Examine()
		findings = append(findings, doctor.ExaminePrograms(cmd.Context(), socket.client())...)
		if asJSON() {
			if err := printJSON(cmd, findings); err != nil {
				return err
			}
		} else {
			for _, finding := range findings {
				fmt.Fprintln(cmd.OutOrStdout(), finding)
			}
		}

		if slices.ContainsFunc(findings, func(f doctor.Finding) bool { return f.Status == doctor.Missing }) {
			return exitStatus(1)
		}
		return nil
	}
	return cmd
}
