//go:build manual

package main

import (
	"log"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
	"github.com/spf13/pflag"
)

// main, under the tag "manual", writes the man pages into a folder.
// It is a separate build so that the Markdown library stays out of the daemon.
func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: go run -tags manual ./cmd/segue FOLDER")
	}
	root := newRoot()
	root.DisableAutoGenTag = true
	toMarkdown(root)
	header := &doc.GenManHeader{Section: "1", Source: "segue", Manual: "segue manual"}
	if err := doc.GenManTree(root, header, os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

var indented = regexp.MustCompile(`(?m)^[ \t]`)

// toMarkdown rewrites the help of a command and of those under it, because the man pages are made by reading it
// as Markdown. It keeps indented lines as they are, escapes brackets, and lists the words that each flag takes.
func toMarkdown(cmd *cobra.Command) {
	cmd.Long = indented.ReplaceAllString(cmd.Long, "   $0")
	if name, args, found := strings.Cut(cmd.Use, " "); found {
		cmd.Use = name + " " + strings.NewReplacer("[", `\[`, "]", `\]`).Replace(args)
	}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if c, ok := flag.Value.(*choice); ok {
			flag.Usage += ": " + strings.Join(c.allowed, ", ")
		}
	})
	for _, sub := range cmd.Commands() {
		toMarkdown(sub)
	}
}
