package text

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Nearest returns the candidate that word is most likely a misspelling of, if any is close enough. It ignores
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

// Misspelt returns the candidates that word is a slip of the fingers for: none, or the closest. It is stricter than
// Nearest, because a name that is merely like another often means something else, as te-metric does beside metric.
func Misspelt(word string, candidates []string) (meant []string) {
	fewest := maxSlips
	for _, candidate := range candidates {
		count, isSlip := countSlips(squash(word), squash(candidate))
		if !isSlip || count > fewest {
			continue
		}
		if count < fewest {
			fewest = count
			meant = nil
		}
		meant = append(meant, candidate)
	}
	return meant
}

// maxSlips is the most mistakes that a misspelling has.
const maxSlips = 2

// countSlips returns the number of mistakes that turn a name into a word, and whether they look like slips.
func countSlips(word, name string) (count int, isSlip bool) {
	// A word that starts differently has a prefix that changes its meaning, as in ti-lfa, no-php and disabled.
	if word == "" || len(word) > len(name)+maxSlips || !strings.Contains(name[:min(len(name), 2)], word[:1]) {
		return 0, false
	}
	// Another number is another thing: ipv6 is no slip for ipv4, nor level-1-2 for level-2.
	if number := digits(word); number != "" && number != digits(name) {
		return 0, false
	}
	if isSwap(word, name) {
		return 1, true
	}

	// Two mistakes are allowed only in a long name, and not as two other letters, which turn min into max.
	const longName = 6
	count = editDistance(word, name)
	return count, count <= 1 || count == maxSlips && len(name) >= longName && len(word) != len(name)
}

// squash returns a name in lower case, without the marks between its words.
func squash(name string) string { return separators.Replace(strings.ToLower(name)) }

var separators = strings.NewReplacer("-", "", "_", "", " ", "")

func digits(s string) string {
	return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return !unicode.IsDigit(r) }), "")
}

// isSwap reports whether two words differ only in the order of two neighbouring letters.
func isSwap(a, b string) bool {
	i := commonPrefixLength(a, b)
	return len(a) == len(b) && i+1 < len(a) && a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:]
}

func commonPrefixLength(a, b string) (length int) {
	for length < min(len(a), len(b)) && a[length] == b[length] {
		length++
	}
	return length
}

// Suggest returns the fix to offer for an unknown name. That names the candidate of which it is a misspelling, or
// else lists the candidates. Of many, it lists those that are most like the name.
func Suggest(word string, candidates []string) string {
	const maxListed = 12
	meant := Misspelt(word, candidates)
	switch {
	case len(meant) == 1:
		return fmt.Sprintf("did you mean %q?", meant[0])
	case len(meant) == 2:
		return fmt.Sprintf("did you mean %q or %q?", meant[0], meant[1])
	case len(candidates) == 0:
		return "remove it"
	case len(candidates) > maxListed:
		return "use one of: " + strings.Join(byLikeness(word, candidates)[:maxListed], ", ") + ", ..."
	}
	return "use one of: " + strings.Join(candidates, ", ")
}

// byLikeness returns the candidates with those first that contain a word, and then those that start as it does.
func byLikeness(word string, candidates []string) []string {
	word = squash(word)
	likeness := func(candidate string) int {
		candidate = squash(candidate)
		length := commonPrefixLength(word, candidate)
		if strings.Contains(candidate, word) {
			length += len(word)
		}
		return length
	}
	return slices.SortedStableFunc(slices.Values(candidates), func(a, b string) int { return likeness(b) - likeness(a) })
}
