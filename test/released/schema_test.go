package released

import (
	"regexp"
	"strings"
	"sync"
	"testing"
)

// schemaNode is a YANG node that segue implements.
type schemaNode struct {
	steps []string // as JSON names them
	kind  string
	state bool // It is in the operational datastore, and is not configuration.
	keys  []string
}

// schema is the nodes of today's build.
type schema struct {
	facts listing
	keys  map[string][]string // of each list, by its path
}

var loadSchema = sync.OnceValues(func() (schema, error) {
	nodes, err := implementedNodes()
	s := schema{keys: map[string][]string{}}
	for _, node := range nodes {
		words := append([]string{node.kind}, node.keys...)
		if node.state {
			words = append([]string{"state"}, words...)
		}
		s.facts.add(strings.Join(words, " "), node.steps...)
		s.keys["/"+strings.Join(node.steps, "/")] = node.keys
	}
	return s, err
})

func todaysSchema(t *testing.T) schema {
	t.Helper()
	s, err := loadSchema()
	must(t, err)
	return s
}

func TestYANGNodes(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) { r.hold(t, "schema.txt", todaysSchema(t).facts) })
}

var predicate = regexp.MustCompile(`\[[^]]*\]`)

// countedAs returns a leaf's path without keys. An LSA has the same content in the databases
// of a link, an area and the AS, so that content counts once.
func countedAs(path string) string {
	path = strings.TrimSuffix(predicate.ReplaceAllString(path, ""), "/")
	_, content, inLSA := strings.Cut(path, "-scope-lsa/")
	if inLSA {
		return "LSA/" + content
	}
	return path
}

// checkEveryStateLeafIsDumped holds the recorded dumps to the recorded schema, apart from the leaves in undumped.txt.
func checkEveryStateLeafIsDumped(t *testing.T, r release) {
	dumped := map[string]bool{}
	for _, file := range glob(t, r.path("output/*/*.state")) {
		for _, f := range parseListing(read(t, file)) {
			dumped[countedAs(f.path())] = true
		}
	}
	leaves := map[string]bool{}
	for _, f := range parseListing(read(t, r.path("output/schema.txt"))) {
		if strings.HasPrefix(f.value, "state leaf") {
			leaves[countedAs(f.path())] = true
		}
	}
	excused := readExceptions(t, r.path("input/undumped.txt"))
	count := 0
	for leaf := range leaves {
		switch {
		case dumped[leaf] && excused.cover(leaf):
			t.Errorf("undumped.txt names a leaf that is in a dump: %s", leaf)
		case dumped[leaf]:
			count++
		case !excused.cover(leaf):
			t.Errorf("no dump has the state leaf %s", leaf)
		}
	}
	t.Logf("%d of %d state leaves are in a dump", count, len(leaves))
}

// This test is parallel so that it starts after the others, which may be recording, have ended.
func TestEveryStateLeafIsInADump(t *testing.T) {
	t.Parallel()
	eachRelease(t, checkEveryStateLeafIsDumped)
}
