package facts

import "strings"

// CountedAs returns the path under which a leaf counts towards coverage. The OSPF
// models repeat an LSA's contents under every flooding scope, where most types cannot occur.
func CountedAs(path string) string {
	if _, content, isLSA := strings.Cut(path, "-scope-lsa/"); isLSA {
		return "LSA/" + content
	}
	return path
}
