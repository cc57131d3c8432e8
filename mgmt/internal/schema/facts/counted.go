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

// Unproven reports whether a configuration leaf is one that segue implements, but whose effect no test sees.
// Such a leaf does not count towards coverage. These act only on a kernel that has MPLS.
func Unproven(path string) bool {
	_, below, _ := strings.Cut(strings.ReplaceAll(path, "ietf-mpls:", ""), ":routing/mpls/")
	return below == "ttl-propagate" || below == "interfaces/interface/name" || below == "interfaces/interface/mpls-enabled"
}
