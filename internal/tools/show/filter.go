package show

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
)

// filterable is a report that has rows.
type filterable interface {
	// filtered returns the report with only the rows that a filter keeps, and whether there are any.
	filtered(wanted filter) (r report, hasRows bool)
}

// filter keeps the rows that meet all of its terms. The zero value keeps every row.
type filter []term

// term is a word that a row must have in one of its cells, or must not.
type term struct {
	pattern *regexp.Regexp
	negated bool
}

// notWord turns round the word that follows it.
const notWord = "not"

// inWord is the characters that a word of a cell is made of. So eth1 is not found in eth10 or eth1.100, while
// 192.0.2.1 is found in 192.0.2.1/32, and 16002 in a stack of labels.
const inWord = `\pL\pN_.:-`

// parseFilter reads words, in which a star stands for any part of a word. Case is ignored.
func parseFilter(words []string) (filter, error) {
	var terms filter
	negated := false
	for _, word := range words {
		if word == notWord && !negated {
			negated = true
			continue
		}
		literal := strings.ReplaceAll(regexp.QuoteMeta(text.Printable(word)), `\*`, "["+inWord+"]*")
		// A full stop or a colon that ends a word is punctuation.
		pattern, err := regexp.Compile("(?i)(^|[^" + inWord + "])" + literal + "[.:]?($|[^" + inWord + "])")
		if err != nil || word == "" {
			return nil, fmt.Errorf("%.40q cannot be a filter: give a word of the table, such as an interface", word)
		}
		terms = append(terms, term{pattern: pattern, negated: negated})
		negated = false
	}
	if negated {
		return nil, errors.New(`"not" needs a word after it, as in "not up"`)
	}
	return terms, nil
}

// ParseFilter is for a command that prints tables of its own. It returns whether to keep a row that has some cells.
func ParseFilter(words []string) (keeps func(cells []string) bool, err error) {
	wanted, err := parseFilter(words)
	return wanted.keeps, err
}

// keeps reports whether a row with these cells is wanted.
func (f filter) keeps(cells []string) bool {
	for _, t := range f {
		hasWord := func(cell string) bool { return cell != "" && t.pattern.MatchString(text.Printable(cell)) }
		if slices.ContainsFunc(cells, hasWord) == t.negated {
			return false
		}
	}
	return true
}

// fuller is a row with more than a table shows, which a filter may still name. Any that embeds a Source is one.
type fuller interface{ filterCells() []string }

func (s Source) filterCells() []string { return []string{s.Protocol, s.Instance} }

// filterRows yields the rows that a filter keeps, given the lines that a table has for each.
func filterRows[Row any](rows iter.Seq[Row], lines func(Row) [][]string, wanted filter) iter.Seq[Row] {
	if len(wanted) == 0 {
		return rows
	}
	return func(yield func(Row) bool) {
		for row := range rows {
			cells := slices.Concat(lines(row)...)
			if more, ok := any(row).(fuller); ok {
				cells = append(cells, more.filterCells()...)
			}
			if wanted.keeps(cells) && !yield(row) {
				return
			}
		}
	}
}

func (t table[Row]) filtered(wanted filter) (report, bool) {
	t.rows = filterRows(t.rows, t.lines, wanted)
	return t, !isEmpty(t.rows)
}
