package testenv

import (
	"regexp"
	"strings"
)

// codeBlock captures the content of a fenced block in its first group, or an indented block in its second.
var codeBlock = regexp.MustCompile("(?m)^```.*\n((?s:.*?))^```$|^\n((?:    .*\n+)+)")

// CodeBlocks returns the code blocks of a Markdown page, without their fences or indentation.
func CodeBlocks(page []byte) (blocks []string) {
	for _, match := range codeBlock.FindAllStringSubmatch(string(page), -1) {
		fenced, indented := match[1], match[2]
		unindented := strings.TrimPrefix(strings.ReplaceAll(indented, "\n    ", "\n"), "    ")
		blocks = append(blocks, strings.TrimRight(fenced+unindented, "\n")+"\n")
	}
	return blocks
}
