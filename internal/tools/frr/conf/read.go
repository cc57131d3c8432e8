package conf

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
)

const (
	// maxLineLength is more than FRR itself reads as one line.
	maxLineLength = 16 << 10
	// maxWords bounds the memory that a file of very short words takes.
	maxWords = 16 * textfile.MaxNodes
)

// topWords start commands of the top level, and of no block that is left to FRR. So a line that starts with one, and
// is misspelt further on, is not taken for a part of such a block.
var topWords = []string{"router", "interface", "ip", "ipv6", "access-list", "isis"}

// Read returns the top-level lines of all the files, which together are one router's configuration. A line that is not
// understood is Unsupported. The error is for a file that is not text, is too large, or is not FRR's.
func Read(sources []Source) (Lines, error) {
	r := reader{top: new(Line), unsupported: map[scope]map[string]Lines{}}
	for _, source := range sources {
		r.size += len(source.Data)
	}
	for _, source := range sources {
		if fault := r.file(source); fault != nil {
			where := source.Name
			if fault.Line > 0 {
				where += fmt.Sprint(":", fault.Line)
			}
			return nil, fmt.Errorf("%s: %s: %s", text.Printable(where), fault.Problem, fault.Fix)
		}
	}
	switch {
	case len(r.top.Body) > 0:
		return r.top.Body, nil
	case len(sources) == 1:
		return nil, fmt.Errorf("%s has no configuration of FRR's: it is empty, or all comments", text.Printable(sources[0].Name))
	}
	return nil, errors.New("none of the files has any configuration of FRR's")
}

type reader struct {
	top *Line
	// open is the blocks that the next line may be in, outermost first.
	open               []openBlock
	size, lines, words int
	// unsupported has the lines that a later "no" may still take back, by their first value.
	unsupported map[scope]map[string]Lines
}

type openBlock struct {
	*block
	opener *Line
	path   string // the text of the openers, which is the same when a block is entered again
}

// scope is a command in a block.
type scope struct {
	path    string
	command *command
}

func (r *reader) file(source Source) *textfile.Fault {
	if r.size > textfile.MaxSize && len(source.Data) <= textfile.MaxSize {
		problem := fmt.Sprintf("the files together are larger than %d MiB", textfile.MaxSize>>20)
		return &textfile.Fault{Problem: problem, Fix: "check that they are one router's"}
	}
	data, fault := textfile.Decode(source.Data)
	if fault != nil {
		return fault
	}

	r.open = []openBlock{{block: grammar()["top"], opener: r.top}}
	var origin evidence
	number := 0
	for raw := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))) {
		number++
		if len(raw) > maxLineLength {
			return &textfile.Fault{Line: number, Problem: notFRRs, Fix: fmt.Sprintf("the line has over %d bytes", maxLineLength)}
		}
		input := typedWords(raw)
		if len(input) == 0 || r.leave(input) {
			continue
		}
		r.lines++
		r.words += len(input)
		if r.lines > textfile.MaxNodes || r.words > maxWords {
			return textfile.TooMany(number)
		}
		line := &Line{Position: Position{source.Name, number}, input: input}
		r.place(line)
		origin.add(line)
	}
	return origin.fault()
}

// leave acts on a line that only leaves a block, and reports whether it is one.
func (r *reader) leave(input []string) bool {
	innermost := len(r.open) - 1
	switch first := input[0]; {
	case len(input) > 1:
		return false
	case first == "end":
		r.open = r.open[:1]
	case first == "exit" || first == "quit":
		r.open = r.open[:max(innermost, 1)]
	case strings.HasPrefix(first, "exit-"):
		at := slices.IndexFunc(r.open, func(b openBlock) bool { return closers[b.name] == first })
		if at < 0 && r.open[innermost].name == "other" {
			at = innermost
		}
		if at > 0 {
			r.open = r.open[:at]
		}
	default:
		return false
	}
	return true
}

// place finds a line's command, and adds the line to the block that has it.
func (r *reader) place(line *Line) {
	line.Negated = len(line.input) > 1 && line.input[0] == "no"
	match := attempt{input: line.input, negated: line.Negated}
	if line.Negated {
		match.input = line.input[1:]
	}
	if r.placeBy(&match, line) {
		return
	}

	innermost := r.open[len(r.open)-1]
	if innermost.takesAnything && !slices.Contains(topWords, match.input[0]) {
		line.words = []word{{match.input[0], keyword}}
		if len(match.input) > 1 {
			line.words = append(line.words, word{kind: rest})
		}
		innermost.opener.Body = append(innermost.opener.Body, line)
		return
	}

	furthest := match.furthest
	match.abbreviated = true
	if !r.placeBy(&match, line) {
		line.words = shownOfUnknown(match.input, furthest)
		line.unknown = true
		line.Judge(Unsupported, "FRR 7.5 to 10 has no such command here, or not with these values")
		innermost.opener.Body = append(innermost.opener.Body, line)
	}
}

// placeBy tries the open blocks from the inside out, and reports whether one has the line's command.
func (r *reader) placeBy(match *attempt, line *Line) bool {
	for depth, parent := range slices.Backward(r.open) {
		found, words := parent.find(match)
		if found == nil {
			continue
		}
		line.Command = found.name
		line.words = words
		parent.opener.Body = append(parent.opener.Body, line)
		r.judge(line, scope{parent.path, found})

		r.open = r.open[:depth+1]
		if found.opens != nil && !line.Negated {
			line.opens = found.opens
			r.open = append(r.open, openBlock{block: found.opens, opener: line, path: parent.path + "/" + line.String()})
		}
		return true
	}
	return false
}

// judge gives a line the verdict that its command always has. To negate what segue lacks asks nothing of it, and
// takes back the lines that did.
func (r *reader) judge(line *Line, in scope) {
	verdict := in.command.verdict
	if !line.Negated || verdict != Unsupported && verdict != Ignored {
		line.Judge(verdict, in.command.remark)
	} else {
		line.Judge(Translated, "")
	}
	if verdict != Unsupported {
		return
	}

	if r.unsupported[in] == nil {
		r.unsupported[in] = map[string]Lines{}
	}
	standing := r.unsupported[in]
	switch value := line.firstValue(); {
	case !line.Negated:
		standing[value] = append(standing[value], line)
	case value != "":
		standing[value].Cancel(line)
		delete(standing, value)
	default:
		for _, lines := range standing {
			lines.Cancel(line)
		}
		delete(r.unsupported, in)
	}
}

// shownOfUnknown returns as much of a line that is not understood as cannot be a secret: the part that some command
// begins with, and the word at fault, unless that could itself be a key.
func shownOfUnknown(input []string, understood []word) []word {
	shown := understood
	isAboutKeys := func(w word) bool {
		return w.kind == secret || strings.Contains(w.text, "key") || strings.Contains(w.text, "password") ||
			strings.Contains(w.text, "auth")
	}
	if at := slices.IndexFunc(shown, isAboutKeys); at >= 0 {
		shown = shown[:at+1]
	} else if len(shown) < len(input) && len(input) > 1 {
		shown = append(shown, word{input[len(shown)], name})
	}
	if len(shown) < len(input) {
		shown = append(shown, word{kind: rest})
	}
	return shown
}
