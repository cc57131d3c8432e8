package released

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// fact is one thing that a release promises: the value at a path.
type fact struct {
	steps []string
	value string
}

func (f fact) path() string { return strings.Join(f.steps, "/") }

// listing is facts, no two of which have the same path.
type listing []fact

func (l *listing) add(value string, steps ...string) {
	*l = append(*l, fact{slices.Clone(steps), value})
}

// addAll adds the facts of another listing below a step.
func (l *listing) addAll(step string, other listing) {
	for _, f := range other {
		l.add(f.value, slices.Concat([]string{step}, f.steps)...)
	}
}

func (l listing) hasBelow(path string) bool {
	return slices.ContainsFunc(l, func(f fact) bool { return strings.HasPrefix(f.path(), path+"/") })
}

// emptyObject is the value of a container that is there, and has nothing in it.
const emptyObject = "{}"

// below returns the steps of a path that is longer by one.
func below(steps []string, step string) []string {
	return slices.Concat(steps, []string{step})
}

// encode writes a line of "path = value" for each fact. The steps that neighbouring facts
// share are written once, and what lies below them is indented by a tab.
func (l listing) encode() []byte {
	var text bytes.Buffer
	var open []string
	for _, f := range l {
		last := len(f.steps) - 1
		depth := 0
		for depth < min(last, len(open)) && open[depth] == f.steps[depth] {
			depth++
		}
		for ; depth < last; depth++ {
			fmt.Fprintf(&text, "%s%s\n", strings.Repeat("\t", depth), f.steps[depth])
		}
		fmt.Fprintf(&text, "%s%s = %s\n", strings.Repeat("\t", last), f.steps[last], f.value)
		open = f.steps
	}
	return text.Bytes()
}

func parseListing(text []byte) (l listing) {
	var open []string
	for line := range strings.Lines(string(text)) {
		content := strings.TrimLeft(line, "\t")
		depth := len(line) - len(content)
		step, value, isFact := strings.Cut(strings.TrimSuffix(content, "\n"), " = ")
		open = append(open[:depth], step)
		if isFact {
			l.add(value, open...)
		}
	}
	return l
}

// differences describes each released fact that is missing today, or has another value.
func differences(released, today listing) (found []string) {
	values := map[string]string{}
	for _, f := range today {
		values[f.path()] = f.value
	}
	for _, f := range released {
		value, present := values[f.path()]
		switch {
		case !present && f.value == emptyObject && today.hasBelow(f.path()):
			// It has gained a member.
		case !present:
			found = append(found, fmt.Sprintf("%s is missing; it was %s", f.path(), f.value))
		case value != f.value:
			found = append(found, fmt.Sprintf("%s is %s; it was %s", f.path(), value, f.value))
		}
	}
	return found
}

// textDifferences describes each released line that today's text lacks. The lines, and the words
// of each, must keep their order, but others may come between them: a table may gain a column.
// A line that starts with "$ " names the command that printed what follows.
func textDifferences(released, today string) (found []string) {
	sections := map[string][]string{}
	heading := ""
	for line := range strings.SplitSeq(today, "\n") {
		if strings.HasPrefix(line, "$ ") {
			heading = line
		}
		sections[heading] = append(sections[heading], line)
	}
	heading = ""
	for line := range strings.SplitSeq(released, "\n") {
		if strings.HasPrefix(line, "$ ") {
			heading = line
		}
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		rest := sections[heading]
		at := slices.IndexFunc(rest, func(candidate string) bool { return hasInOrder(strings.Fields(candidate), words) })
		if at < 0 {
			found = append(found, fmt.Sprintf("%s: this line is missing or changed: %s", heading, line))
		}
		sections[heading] = rest[at+1:]
	}
	return found
}

func hasInOrder(words, wanted []string) bool {
	for _, word := range words {
		if len(wanted) > 0 && word == wanted[0] {
			wanted = wanted[1:]
		}
	}
	return len(wanted) == 0
}

// exceptions is a file of regular expressions, one on a line, among comments that give the reasons.
type exceptions []*regexp.Regexp

func readExceptions(t *testing.T, file string) (all exceptions) {
	t.Helper()
	data, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	must(t, err)
	for _, line := range statements(data) {
		pattern, err := regexp.Compile(line)
		must(t, err)
		all = append(all, pattern)
	}
	return all
}

func (e exceptions) cover(text string) bool {
	return slices.ContainsFunc(e, func(pattern *regexp.Regexp) bool { return pattern.MatchString(text) })
}

// statements returns the lines that are neither empty nor comments.
func statements(text []byte) (lines []string) {
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		if line != "" && !strings.HasPrefix(line, "#") {
			lines = append(lines, line)
		}
	}
	return lines
}

var wordPattern = regexp.MustCompile(`'[^']*'|\S+`)

// splitWords splits a line at the spaces that are not in single quotes.
func splitWords(line string) (words []string) {
	for _, word := range wordPattern.FindAllString(line, -1) {
		words = append(words, strings.Trim(word, "'"))
	}
	return words
}
