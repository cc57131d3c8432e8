package main

import (
	"strings"
	"testing"
)

const events = `not an event
{"Action":"output","Package":"github.com/segue-routing/segue/a/b","Test":"TestGood","Output":"    b_test.go:1: chatter\n"}
{"Action":"output","Package":"github.com/segue-routing/segue/a/b","Test":"TestGood/judge","Output":"    b_test.go:2: needs a judge\n"}
{"Action":"skip","Package":"github.com/segue-routing/segue/a/b","Test":"TestGood/judge"}
{"Action":"pass","Package":"github.com/segue-routing/segue/a/b","Test":"TestGood/other"}
{"Action":"pass","Package":"github.com/segue-routing/segue/a/b","Test":"TestGood"}
{"Action":"output","Package":"github.com/segue-routing/segue/a/b","Test":"TestBad","Output":"    b_test.go:3: wrong\n"}
{"Action":"fail","Package":"github.com/segue-routing/segue/a/b","Test":"TestBad"}
{"Action":"output","Package":"github.com/segue-routing/segue/a/b","Test":"TestHung","Output":"panic: timed out\n"}
`

func TestFailuresAreShownAndSkipsExplained(t *testing.T) {
	var terminal, summary strings.Builder
	dir := t.TempDir()
	if err := follow(strings.NewReader(events), &terminal).save(dir, "unit"); err != nil {
		t.Fatal(err)
	}
	if want := "not an event\n    b_test.go:3: wrong\npanic: timed out\n"; terminal.String() != want {
		t.Errorf("shown while running: %q", terminal.String())
	}
	if report(&summary, dir, []string{"unit", "absent"}) == nil {
		t.Error("a failure was passed over")
	}
	for _, want := range []string{
		"because each needs a judge:\n  a/b TestGood (only 1 of its steps)\n",
		"Failed:\n  a/b TestBad\n  the suite absent, which did not run\n",
		"\n1 passed, 2 failed, 1 skipped\n",
	} {
		if !strings.Contains(summary.String(), want) {
			t.Errorf("no %q in\n%s", want, summary.String())
		}
	}
}

func TestACommandThatFailsWithoutAVerdictIsAFailure(t *testing.T) {
	dir := t.TempDir()
	if record(dir, "guest", []string{"false"}) == nil || report(new(strings.Builder), dir, []string{"guest"}) == nil {
		t.Error("a failure was passed over")
	}
}
