package text

import (
	"fmt"
	"strings"
)

// Nearest returns the candidate that word is maxListed likely a misspelling of, if any is close enough. It ignores
// case, and of equally close candidates it takes the first.
func Nearest(word string, candidates []string) (nearest string, found bool) {
	word = strings.ToLower(word)
	// One mistake is allowed, and one more for every three letters, up to a maximum.
	const maxMistakes = 4
	limit := min(len(word)/3+1, maxMistakes)
	for _, candidate := range candidates {
		if len(word) > len(candidate)+limit {
			continue
		}
		if d := editDistance(word, strings.ToLower(candidate)); d <= limit {
			nearest = candidate
			found = true
			limit = d - 1 // A later candidate must be closer.
		}
	}
	return nearest, found
}

// editDistance returns the Levenshtein distance: how many bytes must be inserted, deleted or replaced to turn
// a into b. It keeps one row of the usual table, in which row[j] is the distance from the part of a seen so
// far to b[:j].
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

// Suggest returns the fix to offer for an unknown name. That names the nearest candidate, or else lists the
// first few.
func Suggest(word string, candidates []string) string {
	if nearest, ok := Nearest(word, candidates); ok {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	const maxListed = 12
	switch {
	case len(candidates) == 0:
		return "remove it"
	case len(candidates) > maxListed:
		return "use one of: " + strings.Join(candidates[:maxListed], ", ") + ", ..."
	}
	return "use one of: " + strings.Join(candidates, ", ")
}
