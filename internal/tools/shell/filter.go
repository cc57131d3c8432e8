package shell

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
)

// The words that may follow a bar.
const (
	include = "include"
	exclude = "exclude"
	begin   = "begin"
	count   = "count"
	noMore  = "no-more"
)

var filterChoices = []northbound.Choice{
	{Word: include, Help: "Keep the lines that match a regular expression"},
	{Word: exclude, Help: "Drop the lines that match"},
	{Word: begin, Help: "Start at the first line that matches"},
	{Word: count, Help: "Print only the number of lines"},
	{Word: noMore, Help: "Do not stop after each screen"},
}

// filterNamed returns the filter that a word begins. No two start with the same letter.
func filterNamed(word string) (string, error) {
	if word == "grep" {
		return include, nil
	}
	var names []string
	for _, choice := range filterChoices {
		if word != "" && strings.HasPrefix(choice.Word, word) {
			return choice.Word, nil
		}
		names = append(names, choice.Word)
	}
	return "", fmt.Errorf("there is no filter %q: %s", word, text.Suggest(word, names))
}

func takesPattern(name string) bool { return name != count && name != noMore }

// filter is one stage after a bar.
type filter struct {
	name    string
	pattern *regexp.Regexp
	matched int // the lines so far
}

func newFilter(words []string) (*filter, error) {
	if len(words) == 0 {
		return nil, errors.New("a filter must follow the bar, as in: | include eth1")
	}
	name, err := filterNamed(words[0])
	switch {
	case err != nil:
		return nil, err
	case takesPattern(name) && len(words) == 1:
		return nil, fmt.Errorf("%s needs a regular expression", name)
	case !takesPattern(name) && len(words) > 1:
		return nil, fmt.Errorf("nothing may follow %s", name)
	}
	pattern, err := regexp.Compile(strings.Join(words[1:], " "))
	return &filter{name: name, pattern: pattern}, err
}

// passes reports whether a line, which is given without its end, goes on to the next stage.
func (f *filter) passes(line []byte) bool {
	matches := f.pattern.Match(line)
	if matches {
		f.matched++
	}
	switch f.name {
	case exclude:
		return !matches
	case begin:
		return f.matched > 0
	case count:
		return false
	}
	return matches
}

// pipeline passes what is written to it through some filters, a line at a time.
type pipeline struct {
	out     io.Writer
	filters []*filter
	pending []byte // the start of a line
}

func newPipeline(stages [][]string) (*pipeline, error) {
	p := &pipeline{}
	for _, words := range stages {
		f, err := newFilter(words)
		if err != nil {
			return nil, err
		}
		p.filters = append(p.filters, f)
	}
	return p, nil
}

func (p *pipeline) has(name string) bool {
	return slices.ContainsFunc(p.filters, func(f *filter) bool { return f.name == name })
}

func (p *pipeline) Write(data []byte) (int, error) {
	for part := range bytes.Lines(data) {
		p.pending = append(p.pending, part...)
		if line, whole := bytes.CutSuffix(p.pending, []byte("\n")); whole {
			p.pending = p.pending[:0]
			if err := p.pass(line, p.filters); err != nil {
				return 0, err
			}
		}
	}
	return len(data), nil
}

// pass writes a line, unless one of some filters stops it.
func (p *pipeline) pass(line []byte, filters []*filter) error {
	for _, f := range filters {
		if !f.passes(line) {
			return nil
		}
	}
	_, err := fmt.Fprintf(p.out, "%s\n", line)
	return err
}

// finish writes a last line that has no end, and the counts.
func (p *pipeline) finish() (err error) {
	if len(p.pending) > 0 {
		err = p.pass(p.pending, p.filters)
	}
	for i, f := range p.filters {
		if f.name == count && err == nil {
			err = p.pass(fmt.Append(nil, f.matched), p.filters[i+1:])
		}
	}
	return err
}
