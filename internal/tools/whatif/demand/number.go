package demand

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/segue-routing/segue/internal/base/bitrate"
)

var (
	// These part thousands and nothing else: spaces of three kinds, and the Swiss apostrophe.
	groupMarks = strings.NewReplacer(" ", "", "\u00a0", "", "\u202f", "", "'", "", "’", "")

	commaThousands = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	pointThousands = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
)

// readRate reads a cell. bare is the unit of a number that has none, and separator is that of the file's cells.
func readRate(cell string, bare bitrate.Rate, separator rune) (bitrate.Rate, error) {
	number, unit, hasUnit := bitrate.Cut(cell, bare)
	number, isClear := withDecimalPoint(groupMarks.Replace(number), separator)
	if !isClear {
		return 0, fmt.Errorf("%.40q may have thousands or decimals: save it with no mark for thousands, and not three decimals", cell)
	}
	rate, isNumber := bitrate.Scale(number, unit)
	if !hasUnit || !isNumber {
		return 0, fmt.Errorf("%.40q is not a rate like 250 or 1.5G, in bits a second", cell)
	}
	return rate, nil
}

// withDecimalPoint rewrites a number as Go reads it. One like 1,500 is wrong by a factor of 1,000 if it is misread, so
// it is read only where the file's separator tells: a spreadsheet parts cells by commas if its decimal mark is a point,
// and by semicolons if that is a comma.
func withDecimalPoint(number string, separator rune) (plain string, isClear bool) {
	marks := strings.Count(number, ",") + strings.Count(number, ".")
	hasCommaThousands := commaThousands.MatchString(number)
	hasPointThousands := pointThousands.MatchString(number)
	switch {
	case hasCommaThousands && (marks > 1 || separator == ','):
		return strings.ReplaceAll(number, ",", ""), true
	case hasPointThousands && marks > 1:
		number = strings.ReplaceAll(number, ".", "")
	case hasCommaThousands && separator == '\t', hasPointThousands && separator != ',':
		return "", false
	}
	return strings.Replace(number, ",", ".", 1), true
}
