package conf

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/spf/inet"
)

// Position is where a line is.
type Position struct {
	File string
	Line int
}

func (p Position) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// Line is one command. The methods that read its values take a nil Line for one that has none, so that a caller can
// ask about a command that may be absent. A value that is missing, as it may be after "no", is zero.
type Line struct {
	Position Position
	// Command is the keywords that every such line has, like "area stub". It is empty for a line that is not understood.
	Command string
	Negated bool
	// Body is the lines of the block that it opens, up to where that is left. A block can be opened again.
	Body Lines

	Verdict Verdict
	Remark  string
	// Inherited is set if its verdict is only that of the block that it is in.
	Inherited bool
	// Shared is set if FRR still needs the line, although segue has its meaning too.
	Shared bool

	input   []string // as written
	words   []word   // without "no"
	opens   *block
	unknown bool
}

func (l *Line) all() []word {
	if l == nil {
		return nil
	}
	return l.words
}

// String returns the line without its secrets, and without any words that could be secrets.
func (l *Line) String() string {
	var shown []string
	if l.Negated {
		shown = append(shown, "no")
	}
	for _, w := range l.words {
		switch w.kind {
		case rest:
			return strings.Join(append(shown, "..."), " ")
		case secret:
			shown = append(shown, "(secret)")
		default:
			shown = append(shown, w.text)
		}
	}
	return strings.Join(shown, " ")
}

// Written returns the words of the line as the file has them, secrets included.
func (l *Line) Written() []string { return l.input }

// Replace changes a word of the line, for the configuration that remains to FRR.
func (l *Line) Replace(old, replacement string) {
	if at := slices.Index(l.input, old); at >= 0 {
		l.input[at] = replacement
	}
}

// Has reports whether the line has a keyword.
func (l *Line) Has(keyword string) bool { return l.Which(keyword) != "" }

// Which returns the first keyword of the line that is among some.
func (l *Line) Which(keywords ...string) string {
	for _, w := range l.all() {
		if w.isKeyword() && slices.Contains(keywords, w.text) {
			return w.text
		}
	}
	return ""
}

// After returns the value that follows a keyword.
func (l *Line) After(keyword string) string {
	words := l.all()
	for i, w := range words {
		if w.isKeyword() && w.text == keyword && i+1 < len(words) && !words[i+1].isKeyword() {
			return words[i+1].text
		}
	}
	return ""
}

// NumberAfter returns the number that follows a keyword.
func (l *Line) NumberAfter(keyword string) uint32 { return parseNumber(l.After(keyword)) }

func parseNumber(text string) uint32 {
	value, _ := strconv.ParseUint(text, 10, 32)
	return uint32(value)
}

func (l *Line) values(wanted kind) (values []string) {
	for _, w := range l.all() {
		if w.kind == wanted {
			values = append(values, w.text)
		}
	}
	return values
}

func (l *Line) value(wanted kind) string {
	for _, w := range l.all() {
		if w.kind == wanted {
			return w.text
		}
	}
	return ""
}

func (l *Line) firstValue() string {
	if at := slices.IndexFunc(l.words, func(w word) bool { return !w.isKeyword() }); at >= 0 {
		return l.words[at].text
	}
	return ""
}

// Name returns the first value that may be any word.
func (l *Line) Name() string { return l.value(name) }

// Names returns all of those.
func (l *Line) Names() []string { return l.values(name) }

// Secret returns the line's key or password.
func (l *Line) Secret() string { return l.value(secret) }

// Text returns the free text at the end of the line.
func (l *Line) Text() string { return strings.Join(l.values(rest), " ") }

// Area returns the line's OSPF area as a dotted quad.
func (l *Line) Area() string { return l.value(area) }

// Number returns the first number.
func (l *Line) Number() uint32 { return parseNumber(l.value(number)) }

// Numbers returns all the numbers.
func (l *Line) Numbers() (numbers []uint32) {
	for _, text := range l.values(number) {
		numbers = append(numbers, parseNumber(text))
	}
	return numbers
}

// BareNumber returns the first number that does not follow one of some keywords.
func (l *Line) BareNumber(keywords ...string) uint32 {
	words := l.all()
	for i, w := range words {
		if w.kind == number && (!words[i-1].isKeyword() || !slices.Contains(keywords, words[i-1].text)) {
			return parseNumber(w.text)
		}
	}
	return 0
}

// Addr returns the first address.
func (l *Line) Addr() netip.Addr {
	value, _ := netip.ParseAddr(l.value(address))
	return value
}

// Addrs returns all the addresses.
func (l *Line) Addrs() (addresses []netip.Addr) {
	for _, text := range l.values(address) {
		addresses = append(addresses, netip.MustParseAddr(text))
	}
	return addresses
}

// Prefix returns the first prefix, with any host bits that it was written with.
func (l *Line) Prefix() netip.Prefix {
	value, _ := netip.ParsePrefix(l.value(prefix))
	return value
}

// Family returns IPv6 for a line that has the keyword ipv6, and IPv4 for any other.
func (l *Line) Family() inet.Family {
	if l.Has("ipv6") {
		return inet.IPv6
	}
	return inet.IPv4
}
