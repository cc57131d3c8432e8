package text

import (
	"fmt"
	"strings"
)

// JoinFirstFew joins items with commas. Of a long list it gives the first few and counts the rest: "a, b, c, d, e and
// 7 more".
func JoinFirstFew(items []string) string {
	const longest = 6
	if len(items) <= longest {
		return strings.Join(items, ", ")
	}
	shown := items[:longest-1]
	return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(items)-len(shown))
}
