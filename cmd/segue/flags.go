package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/base/text"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value   string
	allowed []string
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c *choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("use %s", strings.Join(c.allowed, " or "))
	}
	c.value = value
	return nil
}

// choiceFlag adds a flag that takes one of the allowed words. Its initial value need not be among them.
func choiceFlag(cmd *cobra.Command, name, shorthand, usage, initial string, allowed ...string) *string {
	c := &choice{value: initial, allowed: allowed}
	cmd.Flags().VarP(c, name, shorthand, usage)
	completeFlag(cmd, name, allowed)
	return &c.value
}

// choices is a flag that takes any of a few words, with commas or by being repeated.
type choices[T ~string] struct {
	values  []T
	allowed []string
}

func (c *choices[T]) String() string { return strings.Trim(fmt.Sprint(c.values), "[]") }
func (c *choices[T]) Type() string   { return "words" }

func (c *choices[T]) Set(list string) error {
	for word := range strings.SplitSeq(list, ",") {
		if !slices.Contains(c.allowed, word) {
			return errors.New(text.Suggest(word, c.allowed))
		}
		c.values = append(c.values, T(word))
	}
	return nil
}

// choicesFlag adds a flag that takes any of the allowed words.
func choicesFlag[T ~string](cmd *cobra.Command, name, usage string, allowed []T) *[]T {
	c := &choices[T]{}
	for _, word := range allowed {
		c.allowed = append(c.allowed, string(word))
	}
	cmd.Flags().Var(c, name, usage)
	completeFlag(cmd, name, c.allowed)
	return &c.values
}

// completeFlag has the shell complete a flag's value as one of some words.
func completeFlag(cmd *cobra.Command, name string, words []string) {
	complete := cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)
	_ = cmd.RegisterFlagCompletionFunc(name, complete) // It cannot fail for a flag that has just been added.
}

// dataFormatFlag adds -o to a command that prints YANG data.
func dataFormatFlag(cmd *cobra.Command, initial string) *string {
	return choiceFlag(cmd, "output", "o", "output format", initial, "json", "yaml", "xml")
}

// configFormatFlag adds -o to a command that prints a configuration, which has a short form too.
func configFormatFlag(cmd *cobra.Command, initial string) *string {
	return choiceFlag(cmd, "output", "o", "output format", initial, "json", "yaml", "xml", "short")
}

// jsonFlag adds -o to a command that prints text for people, unless it is asked for JSON.
func jsonFlag(cmd *cobra.Command) (asJSON func() bool) {
	format := choiceFlag(cmd, "output", "o", "output format", "text", "text", "json")
	return func() bool { return *format == "json" }
}

func printBytes(cmd *cobra.Command, data []byte) error {
	_, err := cmd.OutOrStdout().Write(data)
	return err
}

func printJSON(cmd *cobra.Command, value any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// takes returns a check of the number of arguments, whose error is the command's usage line.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("usage: %s", cmd.UseLine())
		}
		return nil
	}
}

// group returns a command that only holds others. Unlike cobra's own, it fails when given an unknown one.
func group(name, summary string) *cobra.Command {
	return &cobra.Command{Use: name, Short: summary, RunE: func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return cmd.Help()
		}
		var names []string
		for _, sub := range cmd.Commands() {
			names = append(names, sub.Name())
		}
		begun := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasPrefix(name, args[0]) })
		if len(begun) > 1 {
			return fmt.Errorf("%s %q is ambiguous: use one of: %s", cmd.CommandPath(), args[0], strings.Join(begun, ", "))
		}
		return fmt.Errorf("%s has no %q: %s", cmd.CommandPath(), args[0], text.Suggest(args[0], names))
	}}
}
