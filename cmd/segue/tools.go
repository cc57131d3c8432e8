package main

import (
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
			err = printJSON(command, findings)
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

// build says what this program was made from, and for.
type build struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func thisBuild() build {
	b := build{version, runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		b.Version = info.Main.Version
	}
	return b
}

func (b build) String() string { return fmt.Sprintf("segue %s %s %s", b.Version, b.Go, b.Platform) }

func versionCommand() *cobra.Command {
	command := &cobra.Command{Use: "version", Short: "Print the version", Args: takes(0, 0)}
	asJSON := jsonFlag(command)
	command.RunE = func(*cobra.Command, []string) error {
		if asJSON() {
			return printJSON(command, thisBuild())
		}
		_, err := fmt.Fprintln(command.OutOrStdout(), thisBuild())
		return err
	}
	return command
}
