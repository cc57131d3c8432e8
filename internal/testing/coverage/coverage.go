package coverage

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"sync"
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
func OfManagement(path string) bool {
	const advertised = "/ietf-system:system/hostname" // Its effect is on what the protocols send.
	return managementPaths.MatchString(path) && path != advertised
}

// ranAll reports whether no flag has narrowed the tests that were run.
func ranAll() bool {
	for _, name := range []string{"test.run", "test.skip", "test.list", "test.fuzz"} {
		if flag.Lookup(name).Value.String() != "" {
			return false
		}
	}
	return true
}

// effective has a key for the path of each configuration leaf whose effect a test has seen.
var effective sync.Map

// SawEffect records that a change to only the leaf at a path made a router behave differently.
func SawEffect(path string) { effective.Store(path, true) }

// complaintAbout returns what the tests have left undone for a leaf, or "" if it counts.
func complaintAbout(leaf northbound.Leaf) string {
	_, sawEffect := effective.Load(leaf.Path)
	switch {
	case leaf.State && !leaf.Used:
		return "no test sees this leaf filled: "
	case leaf.State, sawEffect, isOnlyStored(leaf.Path):
		return ""
	case !isExcused(leaf.Path):
		return "no test sees this leaf's effect; vary it in internal/testing/sim/testdata/effect-*.txtar: "
	case !leaf.Used:
		return "no test sets this leaf and has it read: "
	}
	return ""
}

// unused returns a complaint for each leaf that does not count, in order.
// Of the leaves that count as one, it is enough that any does.
func unused(mine func(path string) bool) []string {
	complaints := map[string]string{}
	counted := map[string]bool{}
	for _, leaf := range northbound.YANG().Leaves() {
		if complaint := complaintAbout(leaf); complaint != "" && mine(leaf.Path) {
			complaints[leaf.CountedAs] = complaint + leaf.CountedAs
		} else {
			counted[leaf.CountedAs] = true
		}
	}

	maps.DeleteFunc(complaints, func(path, _ string) bool { return counted[path] })
	return slices.Sorted(maps.Values(complaints))
}
