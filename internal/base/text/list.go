package text

import (
	"fmt"
	"strings"
)

// Some joins the first few of a list, and counts the rest.
func Some(items []string) string {
	const most = 6
	if len(items) <= most {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:most-1], ", "), len(items)-most+1)
}
