package testenv

import (
	"regexp"
	"strings"
)

var codeBlock = regexp.MustCompile("(?m)^```.*\n((?s:.*?))^```$|^\n((?:    .*\n+)+)")

// CodeBlocks returns those of a Markdown page, fenced or indented.
func CodeBlocks(page []byte) (blocks []string) {
	for _, match := range codeBlock.FindAllStringSubmatch(string(page), -1) {
		unindented := strings.TrimPrefix(strings.ReplaceAll(match[2], "\n    ", "\n"), "    ")
		blocks = append(blocks, strings.TrimRight(match[1]+unindented, "\n")+"\n")
	}
	return blocks
}
