package main

import (
	"math"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
)

const wordsHelp = `Words name the nodes of the YANG models. A list is followed by its keys, and a leaf by its value:

  segue set isis interface eth1 metric 100 passive false
  segue set interface lo address 192.0.2.1/32
  segue set route 198.51.100.0/24 10.0.0.2
  segue delete isis interface eth1 metric
  segue get isis interface eth1

What lies between two words is implied, as is a protocol's only instance; name one of several as in
"isis instance core". Any word but a key or a value may be cut short. Tab lists what may come next.

A path may stand in place of the words, and is what scripts should use:

  /interfaces/interface[name=eth0]/enabled

Module names may be left out. So may keys, while just one entry matches.`

// looksLikePath reports whether a first argument is a path, or the start of one. No first word has these characters.
func looksLikePath(first string) bool { return strings.ContainsAny(first, "/[") }

// mapping matches YAML or JSON that can be merged into a container: a mapping, or nothing.
var mapping = regexp.MustCompile(`^(|~|null|Null|NULL)$|^\s*[{#]|:(\s|$)`)

// isPath reports whether a command's arguments are a path, with its value if it takes one, and not words.
// A path need not begin with a slash, so one of a single step is told from a word only by what follows it.
func isPath(args []string, takesValue bool) bool {
	switch {
	case args[0] == "" || looksLikePath(args[0]):
		return true
	case len(args) == 1 || len(args) == 2 && takesValue && mapping.MatchString(args[1]):
		return northbound.YANG().IsPath(args[0])
	}
	return false
}

// takesPathOrWords returns a check of the arguments of a command that takes some words, or a path in at most some arguments.
func takesPathOrWords(least, mostWithPath int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 && isPath(args, mostWithPath > 1) {
			return takes(least, mostWithPath)(cmd, args)
		}
		return takes(least, math.MaxInt)(cmd, args)
	}
}

// getRequest returns the request for the part of a datastore that a command's arguments name.
func getRequest(args []string, datastore, format string) command.Request {
	request := command.Request{Verb: command.Get, Path: "/", Datastore: datastore, Format: northbound.Format(format)}
	switch {
	case len(args) == 0:
	case isPath(args, false):
		request.Path = args[0]
	default:
		request.Verb = command.GetWords
		request.Path = ""
		request.Words = args
	}
	return request
}
