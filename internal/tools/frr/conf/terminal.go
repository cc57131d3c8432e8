package conf

import (
	"slices"
	"strings"
)

// chatter is how the lines begin that vtysh prints around a configuration, and the commands that lead up to it.
var chatter = []string{
	"Building configuration", "Current configuration", "Hello, this is FRRouting", "Copyright 19", "Last login:",
	"show run", "sh run", "do show run", "write terminal", "write memory", "configure", "conf t", "vtysh ", "sudo vtysh",
}

// typedWords returns the words of a line of configuration. It returns none for a comment, and for the prompts and
// banners that come with a paste from a terminal. A command that was typed at a prompt of configuration mode counts.
func typedWords(line string) []string {
	// Files that have been joined have a byte-order mark in the middle.
	line = strings.TrimSpace(strings.TrimLeft(line, "\ufeff"))
	line = strings.TrimPrefix(line, "--More--")
	if prompt, typed, found := strings.Cut(line, ")#"); found && strings.Contains(prompt, "(config") && isOneWord(prompt) {
		line = typed
	}

	words := strings.Fields(line)
	if len(words) == 0 || words[0][0] == '!' || isPrompt(words[0]) {
		return nil
	}
	start := strings.Join(words[:min(len(words), 4)], " ") + " "
	if slices.ContainsFunc(chatter, func(phrase string) bool { return strings.HasPrefix(start, phrase) }) {
		return nil
	}
	return words
}

func isOneWord(text string) bool {
	return !strings.ContainsAny(text, " \t") && text[0] != '!' && text[0] != '#'
}

// isPrompt reports whether the first word of a line is a comment's, or is like r1#, r1>, root@r1:~$ or [admin@r1.
// XML is not, so that such a file is recognised.
func isPrompt(first string) bool { return first[0] != '<' && strings.ContainsAny(first, "#>$%@❯") }
