package main

import (
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/mgmttest"
)

// commandRunner starts a router. The function that it returns runs a command line there, and fails if a set or a
// delete commits nothing.
func commandRunner(t *testing.T) func(line string) {
	daemon, err := mgmttest.Start("{protocol: isis ospfv2, links: [r1 r2]}")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = daemon.Close() })
	commits := func() int {
		history, _ := mgmt.NewClient(daemon.Socket()).History(t.Context())
		return len(history)
	}

	return func(line string) {
		args := strings.Fields(line)[1:]
		before := commits()
		root := newRoot()
		root.SetArgs(append(args, "--socket", daemon.Socket()))
		root.SetOut(io.Discard)
		root.SetErr(io.Discard)
		if err := root.ExecuteContext(t.Context()); err != nil {
			t.Errorf("%s: %v", line, err)
		} else if (args[0] == "set" || args[0] == "delete") && commits() != before+1 {
			t.Errorf("%s made %d commits", line, commits()-before)
		}
	}
}

func TestTheManualsWordsWork(t *testing.T) {
	_, section, _ := strings.Cut(string(testenv.Read(t, checkout+"/docs/commands.md")), "## Words for paths\n")
	section, _, _ = strings.Cut(section, "\n## ")
	lines := captures(`(?m)^    (segue [^#\n]+)`, section)
	if len(lines) == 0 {
		t.Fatal("the section has no commands")
	}
	run := commandRunner(t)
	for _, line := range lines {
		run(line)
	}
}

func TestDailyTasksAreNoLongerThanInVtysh(t *testing.T) {
	row := regexp.MustCompile("(?m)^\\| [A-Z][^|]+ \\| `([^`]+)` \\| `(segue [^`]+)` \\|$")
	tasks := row.FindAllStringSubmatch(string(testenv.Read(t, checkout+"/docs/vtysh.md")), -1)
	if len(tasks) != 10 {
		t.Fatalf("the table has %d tasks", len(tasks))
	}
	run := commandRunner(t)
	for _, task := range tasks {
		vtysh := strings.ReplaceAll(task[1], "; ", "\n")
		if len(task[2]) > len(vtysh) {
			t.Errorf("%q is longer than %q", task[2], vtysh)
		}
		run(task[2])
	}
}
