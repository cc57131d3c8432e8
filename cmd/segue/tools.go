package main

import (
	"encoding/json"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/decode"
	"github.com/segue-routing/segue/internal/doctor"
)

func decodeCommand() *cobra.Command {
	command := &cobra.Command{Use: "decode FILE.pcap", Short: "Print the IGP packets in a pcap or pcapng file", Args: takes(1, 1)}
	asJSON := jsonFlag(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		if err := decode.Print(command.OutOrStdout(), file, asJSON()); err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return nil
	}
	return command
}

func doctorCommand() *cobra.Command {
	command := &cobra.Command{Use: "doctor", Short: "Say what this host lacks, and the fix; exit 1 if anything is missing", Args: takes(0, 0)}
	asJSON := jsonFlag(command)
	command.RunE = func(command *cobra.Command, _ []string) (err error) {
		findings, out := doctor.Examine(), command.OutOrStdout()
		if asJSON() {
			err = json.NewEncoder(out).Encode(findings)
		} else {
			for _, finding := range findings {
				fmt.Fprintln(out, finding)
			}
		}
		if err == nil && slices.ContainsFunc(findings, func(f doctor.Finding) bool { return f.Status == doctor.Missing }) {
			return exitStatus(1)
		}
		return err
	}
	return command
}

// version is set by the Makefile.
var version string

func versionCommand() *cobra.Command {
	return &cobra.Command{Use: "version", Short: "Print the version", Args: takes(0, 0), Run: func(command *cobra.Command, _ []string) {
		if info, ok := debug.ReadBuildInfo(); ok && version == "" {
			version = info.Main.Version
		}
		fmt.Fprintf(command.OutOrStdout(), "segue %s %s %s/%s\n", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	}}
}
