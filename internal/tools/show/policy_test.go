package show

import (
	"io"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
)

func stateWithPolicy(name string) *router.State {
	statement := policy.Statement{Name: name, Conditions: policy.Conditions{Interface: "eth1"}}
	definitions := []*policy.Definition{policy.NewDefinition(name, []policy.Statement{statement})}
	return &router.State{RIB: &rib.Snapshot{}, Policies: &policy.Library{Definitions: definitions}}
}

func FuzzExplainArguments(f *testing.F) {
	f.Add("192.0.2.0/24 --policy=p,p --protocol=isis --type=isis-level-1-type --metric=1 --tag=1,2")
	f.Add("fe80::1%eth1 --policy=p --interface=eth1 --neighbor=fe80::2")
	f.Add("--tag= -- --=")
	state := stateWithPolicy("p")
	f.Fuzz(func(_ *testing.T, line string) {
		for _, asJSON := range []bool{false, true} {
			// Any error will do, but no panic.
			_ = Render(io.Discard, state, Request{View: "route-policy explain", Args: strings.Fields(line), JSON: asJSON})
		}
	})
}

func TestAPolicysNameCannotDriveTheTerminal(t *testing.T) {
	const name = "a\x1b[2Jb"
	for _, request := range []Request{
		{View: "route-policy definitions"},
		{View: "route-policy explain", Args: []string{"192.0.2.0/24", "--policy=" + name, "--interface=" + name}},
	} {
		var out strings.Builder
		if err := Render(&out, stateWithPolicy(name), request); err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(out.String(), "[2Jb") || strings.Contains(out.String(), "\x1b") {
			t.Errorf("show %s prints %q", request.View, &out)
		}
	}
}
