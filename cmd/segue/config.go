package main

import (
	"bytes"
	"errors"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/control"
)

const pathHelp = `A path names YANG nodes from the top, with list keys in brackets:

  /interfaces/interface[name=eth0]/enabled

Module names may be left out. So may keys, while just one entry matches.`

func checkCommand() *cobra.Command {
	command := &cobra.Command{Use: "check FILE", Short: "Validate a configuration; with -o, print its canonical form", Args: takes(1, 1)}
	format := dataFormatFlag(command, "")
	secrets := command.Flags().Bool("with-secrets", false, "print keys and passwords too, so that the output loads again")
	command.RunE = func(command *cobra.Command, args []string) error {
		document, err := mgmt.Load(args[0])
		if err != nil || *format == "" {
			return err
		}
		output := document.Encode(mgmt.Format(*format))
		if shown := document.Show(mgmt.Format(*format)); !*secrets && !bytes.Equal(shown, output) {
			output = shown
			command.PrintErrln("segue: keys and passwords are left out; --with-secrets prints them")
		}
		_, err = command.OutOrStdout().Write(output)
		return err
	}
	return command
}

func getCommand(daemon client) *cobra.Command {
	command := &cobra.Command{
		Use: "get [PATH]", Short: "Print the operational datastore, or a part of it, as YANG data", Long: pathHelp,
		Args: takes(0, 1), ValidArgsFunction: daemon.completePath(mgmt.Operational),
	}
	format := dataFormatFlag(command, "json")
	datastore := choiceFlag(command, "datastore", "", "the datastore", "operational", "operational", "running", "candidate", "intended")
	command.RunE = func(command *cobra.Command, args []string) error {
		return daemon.call(command, control.Request{Verb: control.Get, Path: append(args, "/")[0], Format: mgmt.Format(*format), Datastore: mgmt.Datastore(*datastore)})
	}
	return command
}

// changing finishes a command that commits.
func changing(command *cobra.Command, daemon client, build func(args []string) (control.Request, error)) *cobra.Command {
	confirm := command.Flags().Duration("confirm", 0, "roll back after this long, like 60s, unless segue confirm is run")
	command.RunE = func(command *cobra.Command, args []string) error {
		if command.Flags().Changed("confirm") && *confirm <= 0 {
			return errors.New("--confirm needs a time to wait, like 60s")
		}
		request, err := build(args)
		if err != nil {
			return err
		}
		request.Confirm = *confirm
		return daemon.call(command, request)
	}
	return command
}

func applyCommand(daemon client) *cobra.Command {
	command := &cobra.Command{Use: "apply FILE", Short: "Replace the running configuration", Args: takes(1, 1)}
	return changing(command, daemon, func(args []string) (control.Request, error) {
		data, err := mgmt.ReadFile(args[0])
		return control.Request{Verb: control.Apply, Path: args[0], Data: data}, err
	})
}

func setCommand(daemon client) *cobra.Command {
	command := &cobra.Command{
		Use: "set PATH VALUE", Short: "Change a leaf, or merge YAML or JSON into a container or list entry", Long: pathHelp,
		Args: takes(1, 2), ValidArgsFunction: daemon.completePath(mgmt.Running),
	}
	return changing(command, daemon, func(args []string) (control.Request, error) {
		return control.Request{Verb: control.Set, Path: args[0], Data: []byte(append(args, "")[1])}, nil
	})
}

func deleteCommand(daemon client) *cobra.Command {
	command := &cobra.Command{
		Use: "delete PATH", Short: "Remove a node from the running configuration", Long: pathHelp,
		Args: takes(1, 1), ValidArgsFunction: daemon.completePath(mgmt.Running),
	}
	return changing(command, daemon, func(args []string) (control.Request, error) {
		return control.Request{Verb: control.Delete, Path: args[0]}, nil
	})
}
