package conf

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// pattern is the form of a command. It is written with keywords and these:
//
//	(1-255)                          a number in that range
//	ADDR, ADDR4, ADDR6, PREFIX...    an address or a prefix, of either family or of one
//	AREA                             an OSPF area, as a number or a dotted quad
//	NAME, SECRET                     any word; a secret is never shown
//	NAME...                          one or more words
//	...                              any further words, which are never shown
//	<a|b>, [a|b], {a|b}              one of these; at most one; any of them, in any order
//
// After "no", FRR lets most values be left out. So here any value may be, and the line may end once it has named its command.
type pattern struct {
	// name is the keywords that stand outside any brackets. The translation asks for lines by it.
	name     string
	elements []element
	// naming is the number of elements up to and including the last of those keywords.
	naming int
}

// kind is what a word of a line is taken for. Where a line can be read in two ways, the higher kind wins.
type kind uint8

const (
	rest kind = iota
	abbreviation
	secret
	name
	number
	address
	prefix
	area
	keyword
)

// word is a word of a line. The text of a keyword is spelt out, and that of a value is canonical.
type word struct {
	text string
	kind kind
}

func (w word) isKeyword() bool     { return w.kind == keyword || w.kind == abbreviation }
func (w word) isAbbreviated() bool { return w.kind == abbreviation }

// element is a single word, or a group of alternatives in brackets.
type element struct {
	token        string
	lowest, most uint64 // of a number
	bracket      byte
	alternatives [][]element
}

func (e *element) isKeyword() bool { return e.bracket == 0 && !isValue(e.token) }

func isValue(token string) bool {
	switch token {
	case "NAME", "NAME...", "...", "SECRET", "AREA", "ADDR", "ADDR4", "ADDR6", "PREFIX", "PREFIX4", "PREFIX6":
		return true
	}
	return token[0] == '('
}

func parsePattern(text string) (p pattern) {
	tokens := regexp.MustCompile(`[][<>{}|]|[^][<>{}| ]+`).FindAllString(text, -1)
	p.elements, _ = parseSequence(tokens)
	var keywords []string
	for i, e := range p.elements {
		if e.isKeyword() {
			keywords = append(keywords, e.token)
			p.naming = i + 1
		}
	}
	p.name = strings.Join(keywords, " ")
	p.naming = max(p.naming, 1)
	return p
}

// parseSequence reads elements up to a bar or a closing bracket, which is then the first of the tokens that are left.
func parseSequence(tokens []string) (sequence []element, left []string) {
	for len(tokens) > 0 && !strings.Contains("|>]}", tokens[0]) {
		e := element{token: tokens[0]}
		switch e.token[0] {
		case '<', '[', '{':
			e.bracket = e.token[0]
			for len(e.alternatives) == 0 || tokens[0] == "|" {
				var alternative []element
				alternative, tokens = parseSequence(tokens[1:])
				e.alternatives = append(e.alternatives, alternative)
			}
		case '(':
			_, _ = fmt.Sscanf(e.token, "(%d-%d)", &e.lowest, &e.most) // A range that is not read matches nothing.
		}
		sequence = append(sequence, e)
		tokens = tokens[1:]
	}
	return sequence, tokens
}

// reading is one way to take a line's words. Its words are nil if there is none.
type reading struct {
	words []word
	// cutShort is set if a negated line ends before its pattern does.
	cutShort bool
}

func (r reading) compare(other reading) int {
	order := slices.CompareFunc(r.words, other.words, func(a, b word) int { return cmp.Compare(a.kind, b.kind) })
	switch {
	case order != 0 || r.cutShort == other.cutShort:
		return order
	case r.cutShort:
		return -1
	}
	return 1
}

// attempt matches one line against patterns, by backtracking.
type attempt struct {
	input   []string // without a leading "no"
	negated bool
	// abbreviated lets a keyword be any start of itself.
	abbreviated bool
	// furthest is the longest start of the line that any pattern has matched.
	furthest []word

	taken    []word
	cutShort bool
	best     reading
}

// read returns the best reading of the line by a pattern.
func (a *attempt) read(p *pattern) reading {
	a.best = reading{}
	a.sequence(p.elements[:p.naming], false, func() {
		a.sequence(p.elements[p.naming:], a.negated, a.finish)
	})
	return a.best
}

func (a *attempt) atEnd() bool { return len(a.taken) == len(a.input) }

func (a *attempt) finish() {
	candidate := reading{words: a.taken, cutShort: a.cutShort}
	if a.atEnd() && candidate.compare(a.best) > 0 {
		a.best = reading{words: slices.Clone(a.taken), cutShort: a.cutShort}
	}
}

// sequence calls then for each way in which elements match the next words. With mayEnd, the words may run out first.
func (a *attempt) sequence(elements []element, mayEnd bool, then func()) {
	if len(elements) == 0 {
		then()
		return
	}
	if mayEnd && a.atEnd() {
		a.cutShort = true
		a.finish()
		a.cutShort = false
	}

	first := &elements[0]
	if first.isKeyword() && (a.atEnd() || first.token[0] != a.input[len(a.taken)][0]) {
		return // Most patterns fail here, before a closure has been made.
	}
	next := func() { a.sequence(elements[1:], mayEnd, then) }
	switch first.bracket {
	case 0:
		a.single(first, next)
	case '{':
		a.anyOf(first.alternatives, 0, mayEnd, next)
	default:
		for _, alternative := range first.alternatives {
			a.sequence(alternative, mayEnd, next)
		}
		if first.bracket == '[' {
			next()
		}
	}
}

// anyOf matches alternatives in any order. Each is used at most once, and used has a bit for those that have been.
func (a *attempt) anyOf(alternatives [][]element, used uint, mayEnd bool, then func()) {
	start := len(a.taken)
	for i, alternative := range alternatives {
		if used&(1<<i) != 0 || a.atEnd() {
			continue
		}
		a.sequence(alternative, mayEnd, func() {
			if len(a.taken) > start {
				a.anyOf(alternatives, used|1<<i, mayEnd, then)
			}
		})
	}
	then()
}

func (a *attempt) single(e *element, then func()) {
	start := len(a.taken)
	switch {
	case e.token == "..." || e.token == "NAME..." && !a.atEnd():
		each := rest
		if e.token == "NAME..." {
			each = name
		}
		for _, text := range a.input[start:] {
			a.taken = append(a.taken, word{text, each})
		}
		then()
	case !a.atEnd():
		if w, fits := e.read(a.input[start], a.abbreviated); fits {
			a.taken = append(a.taken, w)
			if len(a.taken) > len(a.furthest) {
				a.furthest = slices.Clone(a.taken)
			}
			then()
		}
	}
	a.taken = a.taken[:start]

	if a.negated && isValue(e.token) && e.token != "..." && start > 0 {
		then()
	}
}

// read takes a word for the element.
func (e *element) read(text string, abbreviated bool) (_ word, fits bool) {
	switch e.token {
	case "NAME":
		return word{text, name}, true
	case "SECRET":
		return word{text, secret}, true
	case "AREA":
		return readArea(text)
	case "ADDR", "ADDR4", "ADDR6":
		value, err := netip.ParseAddr(text)
		return word{value.String(), address}, err == nil && value.Zone() == "" && e.allows(value)
	case "PREFIX", "PREFIX4", "PREFIX6":
		value, err := netip.ParsePrefix(text)
		return word{value.String(), prefix}, err == nil && e.allows(value.Addr())
	case text:
		return word{text, keyword}, !isValue(text)
	}
	if e.token[0] == '(' {
		value, err := strconv.ParseUint(text, 10, 32)
		return word{strconv.FormatUint(value, 10), number}, err == nil && e.lowest <= value && value <= e.most
	}
	return word{e.token, abbreviation}, abbreviated && strings.HasPrefix(e.token, text)
}

// allows reports whether an address is of the family that the element's token ends in, if it names one.
func (e *element) allows(value netip.Addr) bool {
	if value.Is4() {
		return !strings.HasSuffix(e.token, "6")
	}
	return !strings.HasSuffix(e.token, "4")
}

func readArea(text string) (_ word, fits bool) {
	if n, err := strconv.ParseUint(text, 10, 32); err == nil {
		return word{netip.AddrFrom4([4]byte{byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n)}).String(), area}, true
	}
	value, _ := netip.ParseAddr(text)
	return word{text, area}, value.Is4()
}
