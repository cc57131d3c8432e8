package text

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable spells out control characters and invalid UTF-8, so that the
// result is inert in a terminal and legal in XML.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if unicode.IsPrint(r) && (r != utf8.RuneError || size > 1) {
			b.WriteString(s[:size])
		} else {
			for _, c := range []byte(s[:size]) {
				fmt.Fprintf(&b, `\x%02x`, c)
			}
		}
		s = s[size:]
	}
	return b.String()
}

// Nearest returns the candidate that word is most likely a misspelling of.
func Nearest(word string, candidates []string) (nearest string, found bool) {
	word = strings.ToLower(word)
	limit := min(len(word)/3+1, 4)
	for _, candidate := range candidates {
		if len(word) > len(candidate)+limit {
			continue
		}
		if d := editDistance(word, strings.ToLower(candidate)); d <= limit {
			nearest = candidate
			found = true
			limit = d - 1
		}
	}
	return nearest, found
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			substitute := diagonal
			if a[i] != b[j] {
				substitute++
			}
			diagonal = row[j+1]
			row[j+1] = min(substitute, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// Suggest words a fix for an unknown name: the nearest candidate, or else the first few.
func Suggest(word string, candidates []string) string {
	if nearest, ok := Nearest(word, candidates); ok {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	const most = 12
	switch {
	case len(candidates) == 0:
		return "remove it"
	case len(candidates) > most:
		return "use one of: " + strings.Join(candidates[:most], ", ") + ", ..."
	}
	return "use one of: " + strings.Join(candidates, ", ")
}
