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

// main, under the tag "manual", writes the man pages into a folder. So the Markdown library stays out of the daemon.
func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: go run -tags manual ./cmd/segue FOLDER")
	}
	root := newRoot()
	root.DisableAutoGenTag = true
	toMarkdown(root)
	if err := doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "segue", Manual: "segue manual"}, os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

var indented = regexp.MustCompile(`(?m)^[ \t]`)

// toMarkdown keeps the layout of what help indents, the brackets of usage lines, and the words that flags take.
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
