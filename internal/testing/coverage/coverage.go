package coverage

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/northbound"
	_ "github.com/segue-routing/segue/mgmt" // It registers what northbound.YANG returns.
)

// Main is a TestMain. It runs a package's tests, and then fails if they have left a leaf unused.
// The leaves that they answer for are those whose paths mine accepts. A run of only some tests is not judged.
func Main(m *testing.M, mine func(path string) bool) {
	status := m.Run()
	if status == 0 && ranAll() {
		for _, complaint := range unused(mine) {
			status = 1
			fmt.Println(complaint)
		}
	}
	os.Exit(status)
}

var managementPaths = regexp.MustCompile(
	`^/(ietf-(system|netconf-[a-z]+|restconf-monitoring|yang-library):|segue:commits)|/last-modified-timestamp$`)

// OfManagement reports whether the transports' tests answer for a leaf. The simulator's do for all others.
func OfManagement(path string) bool { return managementPaths.MatchString(path) }

// ranAll reports whether no flag has narrowed the tests that were run.
func ranAll() bool {
	for _, name := range []string{"test.run", "test.skip", "test.list", "test.fuzz"} {
		if flag.Lookup(name).Value.String() != "" {
			return false
		}
	}
	return true
}

// isOnlyStored reports whether a leaf is configuration that nothing in segue is meant to read.
func isOnlyStored(leaf northbound.Leaf) bool {
	// The type is mandatory, but the kernel says what an interface is.
	if leaf.Path == "/ietf-interfaces:interfaces/interface/type" {
		return true
	}
	// These are for people to read.
	return !leaf.State && slices.Contains([]string{"description", "contact", "location"}, leaf.Name)
}

// unused returns a complaint for each leaf that no test has used, in order.
// Of the leaves that count as one, it is enough that any has been used.
func unused(mine func(path string) bool) []string {
	complaints := map[string]string{}
	used := map[string]bool{}
	for _, leaf := range northbound.YANG().Leaves() {
		switch {
		case isOnlyStored(leaf):
		case leaf.Used || !mine(leaf.Path):
			used[leaf.CountedAs] = true
		case leaf.State:
			complaints[leaf.CountedAs] = "no test sees this leaf filled: " + leaf.CountedAs
		default:
			complaints[leaf.CountedAs] = "no test sets this leaf and has it read: " + leaf.CountedAs
		}
	}

	maps.DeleteFunc(complaints, func(path, _ string) bool { return used[path] })
	return slices.Sorted(maps.Values(complaints))
}
