package coverage

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// Main is a TestMain. The leaves that its tests answer for are those whose paths mine accepts.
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

var management = regexp.MustCompile(`^/(ietf-(system|netconf-[a-z]+|restconf-monitoring|yang-library):|segue:commits)|/last-modified-timestamp$`)

// OfManagement reports whether the transports' tests answer for a leaf. The simulator's do for all others.
func OfManagement(path string) bool { return management.MatchString(path) }

func ranAll() bool {
	return !slices.ContainsFunc([]string{"test.run", "test.skip", "test.list", "test.fuzz"}, func(name string) bool { return flag.Lookup(name).Value.String() != "" })
}

// remarks is the leaves that are only for people to read.
var remarks = []string{"description", "contact", "location"}

// interfaceType is mandatory, and only kept: the kernel says what an interface is.
const interfaceType = "/ietf-interfaces:interfaces/interface/type"

func unused(mine func(string) bool) []string {
	complaints := map[string]string{}
	used := map[string]bool{}
	var visit func(n *schema.Node, path string)
	visit = func(n *schema.Node, path string) {
		counted := facts.CountedAs(path)
		switch {
		case n.Unsupported || !n.State && slices.Contains(remarks, n.Name) || path == interfaceType:
		case !n.IsLeaf():
			for _, child := range n.Children {
				visit(child, path+"/"+child.QualifiedName())
			}
		case n.Used.Load() || !mine(path):
			used[counted] = true
		case n.State:
			complaints[counted] = "no test sees this leaf filled: " + counted
		default:
			complaints[counted] = "no test sets this leaf and has it read: " + counted
		}
	}
	visit(schema.Load().Root, "")
	visit(schema.Load().Notifications, "")
	maps.DeleteFunc(complaints, func(path, _ string) bool { return used[path] })
	return slices.Sorted(maps.Values(complaints))
}
