package text

import (
	"fmt"
	"strings"
)

// JoinFirstFew joins items with commas. Of a long list it gives the first few and counts the rest: "a, b, c, d, e and
// 7 more".
func JoinFirstFew(items []string) string { return JoinFirstFewOf(items, len(items)) }

// LongestList is the most items that JoinFirstFew writes.
const LongestList = 6

// JoinFirstFewOf is JoinFirstFew for a list of some length, of which it needs only the first LongestList items.
func JoinFirstFewOf(items []string, length int) string {
	if length <= LongestList {
		return strings.Join(items, ", ")
	}
	shown := items[:LongestList-1]
	return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), length-len(shown))
}
