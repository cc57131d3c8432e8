package demand

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/internal/base/textfile"
)

// Demand is the traffic from one router to another.
type Demand struct {
	From, To string
	Rate     bitrate.Rate
	Line     int
}

var errNoDemands = errors.New("it has no demands: give a line of source, destination and rate for each, like r1,r4,250M")

// Read returns the demands in a file, in order. isRouter tells a heading from a router's name.
func Read(data []byte, isRouter func(name string) bool) ([]Demand, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return nil, errors.New("it is a spreadsheet's own file: save it as CSV")
	}
	data, fault := textfile.Decode(data)
	if fault != nil {
		return nil, fmt.Errorf("%s: %s", fault.Problem, fault.Fix)
	}
	rows, separator, err := readTable(string(data))
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, errNoDemands
	}

	r := reader{separator: separator, unit: bitrate.Megabit}
	first := rows[0].cells
	switch {
	case len(first) > 2 && !isRouter(first[0]) && isRouter(first[1]) && isRouter(first[2]):
		err = r.readMatrix(rows[0], rows[1:])
	case len(first) > 2 && !slices.ContainsFunc(first[:2], isRouter) && !startsWithDigit(first[2]):
		err = r.readList(rows[1:], r.readHeadings(first))
	default:
		err = r.readList(rows, columns{from: 0, to: 1, rate: 2, count: 3})
	}
	if err == nil && len(r.demands) == 0 {
		err = errNoDemands
	}
	return r.demands, err
}

func startsWithDigit(cell string) bool { return cell != "" && unicode.IsDigit(rune(cell[0])) }

type reader struct {
	separator rune
	unit      bitrate.Rate // of a number that has none
	demands   []Demand
}

// columns is where a list has each value, and how many columns it should have.
type columns struct{ from, to, rate, count int }

// readHeadings finds the columns by their names, if those are the usual ones, and takes the unit from the rate's.
func (r *reader) readHeadings(headings []string) columns {
	named := func(names ...string) int {
		return slices.IndexFunc(headings, func(heading string) bool {
			return slices.ContainsFunc(wordsOf(strings.ToLower(heading)), func(word string) bool { return slices.Contains(names, word) })
		})
	}
	found := columns{
		from: named("from", "source", "src", "ingress"),
		to:   named("to", "destination", "dest", "dst", "egress"),
		rate: named("rate", "traffic", "demand", "load", "bandwidth", "volume"),
	}
	if found.rate < 0 {
		found.rate = slices.IndexFunc(headings, func(heading string) bool { return unitIn(heading) != 0 })
	}
	if min(found.from, found.to, found.rate) < 0 {
		found = columns{from: 0, to: 1, rate: 2}
	}
	found.count = len(headings)
	r.takeUnit(headings[found.rate])
	return found
}

func wordsOf(heading string) []string {
	return strings.FieldsFunc(heading, func(c rune) bool { return !unicode.IsLetter(c) && c != '/' })
}

// unitIn returns the unit that a heading names, as "rate (Gbit/s)" does, or zero.
func unitIn(heading string) bitrate.Rate {
	for _, word := range wordsOf(heading) {
		if unit, ok := bitrate.Unit(word); ok && len(word) > 2 {
			return unit
		}
	}
	return 0
}

func (r *reader) takeUnit(heading string) {
	if unit := unitIn(heading); unit != 0 {
		r.unit = unit
	}
}

func (r *reader) readList(rows []row, at columns) error {
	for _, row := range rows {
		if len(row.cells) <= max(at.from, at.to, at.rate) {
			return fmt.Errorf("line %d: it needs a source, a destination and a rate, like r1,r4,250M", row.line)
		}
		// An unquoted 1,500 or 1,5 has become two cells, and would pass for 1.
		hasExtraNumber := len(row.cells) > at.count && startsWithDigit(row.cells[at.rate+1])
		if hasExtraNumber && r.separator == ',' {
			return fmt.Errorf("line %d: the rate has a comma in it, and no quotation marks around it", row.line)
		}
		if err := r.add(row.line, row.cells[at.from], row.cells[at.to], row.cells[at.rate]); err != nil {
			return err
		}
	}
	return nil
}

// readMatrix reads a row for each source, under a heading for each destination. The corner may name the unit.
func (r *reader) readMatrix(headings row, rows []row) error {
	r.takeUnit(headings.cells[0])
	for _, row := range rows {
		if len(row.cells) > len(headings.cells) {
			return fmt.Errorf("line %d: it has more cells than the first line has destinations", row.line)
		}
		for i := 1; i < len(row.cells); i++ {
			if row.cells[i] == "" || row.cells[i] == "-" {
				continue
			}
			if err := r.add(row.line, row.cells[0], headings.cells[i], row.cells[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *reader) add(line int, from, to, cell string) error {
	rate, err := readRate(cell, r.unit, r.separator)
	if err != nil {
		return fmt.Errorf("line %d: %w", line, err)
	}
	r.demands = append(r.demands, Demand{From: from, To: to, Rate: rate, Line: line})
	return nil
}
