package core

import (
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestADrainLastsThroughARestartAndLeavesNothing(t *testing.T) {
	file := testenv.Write(t, "a.yaml", []byte(`
isis a: {net: 49.0001.0000.0000.0001.00, overload/status: false, interfaces: {e1: {metric: 7, reverse-metric/metric: 3}}}
ospfv2 a: {stub-router/always: true, areas: {0: {interfaces: {e1: {cost: 9}}}}}`))
	dir := t.TempDir()
	restart := func() *Store {
		s, err := OpenStore(file, dir, quiet)
		must(t, err)
		return s
	}
	setDrains := func(s *Store, drained bool) {
		for _, name := range []string{"", "e1"} {
			document, err := s.Running().WithDrain(name, drained)
			must(t, err)
			must(t, s.commit(proposal{document: document, source: "test"}))
		}
	}
	before := restart().Running()

	setDrains(restart(), true)
	if router, interfaces := restart().Running().Drained(); !router || len(interfaces) != 1 {
		t.Errorf("after a restart, the router's drain is %v and these are drained: %v", router, interfaces)
	}
	setDrains(restart(), false)
	sameAs(t, before, "what is left", string(restart().Running().Encode(YAML)))
}
