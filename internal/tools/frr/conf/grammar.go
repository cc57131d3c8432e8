package conf

import (
	_ "embed"
	"slices"
	"strings"
	"sync"
)

// commandsText is the grammar. A heading such as [isis ospf] names the blocks that take the commands under it.
// A command is a pattern (see pattern.go), and may be followed by
//
//	-> BLOCK              if it opens a block
//	=> VERDICT[: REMARK]  if its verdict is always the same; see fixedVerdicts
//
// A lone * says that the block is not segue's concern, and takes any line that fits nowhere else.
//
//go:embed commands.txt
var commandsText string

// shorthands stand for parts of patterns that are long, or that many commands have.
var shorthands = strings.NewReplacer(
	"LEVEL", "<level-1|level-2>",
	"HASH", "<md5|hmac-sha-1|hmac-sha-256|hmac-sha-384|hmac-sha-512>",
	"TOPOLOGY", "<standard|ipv4-unicast|ipv6-unicast|ipv4-mgmt|ipv6-mgmt|ipv4-multicast|ipv6-multicast|ipv6-dstsrc>",
	"NSSA-OPTIONS", "translate-candidate|translate-never|translate-always|no-summary|suppress-fa",
	"LINK-TIMERS", "hello-interval (1-65535)|dead-interval (1-65535)|retransmit-interval (1-65535)|"+
		"transmit-delay (1-65535)|retransmit-window (20-10000)",
	"LINK-KEYS", "authentication [message-digest|null|key-chain NAME]|message-digest-key (1-255) [md5 SECRET]|"+
		"authentication-key SECRET",
	"ROUTE-OPTIONS", "{(1-255)|tag (1-4294967295)|vrf NAME|nexthop-vrf NAME|table (1-4294967295)|label NAME|segments NAME|"+
		"onlink|color (1-4294967295)|weight (1-65535)|bfd {multi-hop|source ADDR|profile NAME}}",
)

// fixedVerdicts are the words for verdicts in the grammar. "translated" is for what segue does without being told.
var fixedVerdicts = map[string]Verdict{
	"translated": Translated, "frr": Left, "daemon": LeftRunning, "ignored": Ignored, "unsupported": Unsupported,
}

// closers are the commands that leave a block, besides exit.
var closers = map[string]string{
	"vrf": "exit-vrf", "link-params": "exit-link-params", "bgp-vni": "exit-vni",
	"bgp-family": "exit-address-family", "ldp-family": "exit-address-family",
}

// block is a kind of block, which FRR calls a node.
type block struct {
	name     string
	commands []*command
	// takesAnything is set for a block of another daemon, whose commands are not listed.
	takesAnything bool
}

type command struct {
	pattern
	opens   *block
	verdict Verdict
	remark  string
}

// grammar returns the blocks by name. It is built on first use, so that the daemon does not pay for it.
var grammar = sync.OnceValue(func() map[string]*block {
	blocks := map[string]*block{}
	named := func(name string) *block {
		if blocks[name] == nil {
			blocks[name] = &block{name: name}
		}
		return blocks[name]
	}

	var current []string
	for line := range strings.Lines(commandsText) {
		line = strings.TrimSpace(line)
		switch {
		case line == "" || line[0] == '#':
		case isHeading(line):
			current = strings.Fields(strings.Trim(line, "[]"))
		case line == "*":
			for _, name := range current {
				named(name).takesAnything = true
			}
		default:
			parsed := parseCommand(line, named)
			for _, name := range current {
				named(name).commands = append(named(name).commands, parsed)
			}
		}
	}
	return blocks
})

// isHeading tells "[ospf ospf6]" from a command that starts with an optional word.
func isHeading(line string) bool {
	return line[0] == '[' && strings.IndexByte(line, ']') == len(line)-1
}

func parseCommand(line string, named func(string) *block) *command {
	line, fixed, _ := strings.Cut(line, " => ")
	line, opens, isOpener := strings.Cut(line, " -> ")
	verdict, remark, _ := strings.Cut(fixed, ": ")

	parsed := &command{pattern: parsePattern(shorthands.Replace(line)), verdict: fixedVerdicts[verdict], remark: remark}
	if isOpener {
		parsed.opens = named(strings.TrimSpace(opens))
	}
	return parsed
}

// find returns the command that fits some words best, and what each word is in it. If two fit equally well, it returns none.
func (b *block) find(attempt *attempt) (found *command, words []word) {
	var best reading
	for _, c := range b.commands {
		candidate := attempt.read(&c.pattern)
		if candidate.words == nil {
			continue
		}
		switch order := candidate.compare(best); {
		case order > 0:
			found, best = c, candidate
		case order == 0 && (found == nil || found.name != c.name || slices.ContainsFunc(best.words, word.isAbbreviated)):
			found = nil
		}
	}
	return found, best.words
}
