package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// event is one line of go test -json.
type event struct {
	Action, Package, Test, Output string
	Elapsed                       float64 // in seconds
}

const module = "github.com/segue-routing/segue/"

// follower gathers the results of a stream of events.
type follower struct {
	results
	terminal io.Writer
	output   map[string][]string // of each test that is still running
}

// follow reads events to their end. Like go test without -v, it shows a test's output only if the test fails.
func follow(events io.Reader, terminal io.Writer) results {
	f := follower{terminal: terminal, output: map[string][]string{}}
	f.Skipped = map[string][]string{}
	for lines := bufio.NewReader(events); ; {
		line, err := lines.ReadBytes('\n')
		var e event
		if json.Unmarshal(line, &e) == nil {
			f.handle(e)
		} else {
			fmt.Fprint(terminal, string(line))
		}
		if err != nil {
			break
		}
	}
	// A panic or a timeout leaves tests without a verdict, and its cause is in their output.
	for _, lines := range f.output {
		fmt.Fprint(terminal, strings.Join(lines, ""))
	}
	return f.results
}

func (f *follower) handle(e event) {
	if e.Test == "" {
		f.handlePackage(e)
		return
	}
	name := strings.TrimPrefix(e.Package, module) + " " + e.Test
	switch e.Action {
	case "output":
		if !strings.HasPrefix(e.Output, "=== ") {
			f.output[name] = append(f.output[name], e.Output)
		}
		return
	case "pass":
		if !strings.Contains(e.Test, "/") {
			f.pass(name, e.Elapsed)
		}
	case "fail":
		f.Failed = append(f.Failed, name)
		fmt.Fprint(f.terminal, strings.Join(f.output[name], ""))
	case "skip":
		reason := reasonOfSkip(f.output[name])
		f.Skipped[reason] = append(f.Skipped[reason], name)
	default:
		return
	}
	delete(f.output, name)
}

// pass counts a test. It names one that took long, so that a slow suite is seen to move.
func (f *follower) pass(name string, seconds float64) {
	const long = 10
	f.Passed++
	if seconds >= long {
		fmt.Fprintf(f.terminal, "passed\t%s\t%.0fs\n", name, seconds)
	}
}

func (f *follower) handlePackage(e event) {
	if e.Action == "fail" {
		f.Failed = append(f.Failed, strings.TrimPrefix(e.Package, module))
	}
	if e.Output != "PASS\n" && !strings.HasSuffix(e.Output, "[no test files]\n") {
		fmt.Fprint(f.terminal, e.Output)
	}
}

var logged = regexp.MustCompile(`^\s+\S+\.go:\d+: (.*)`)

// reasonOfSkip returns the last message that a test logged, which is that of its call of Skip.
func reasonOfSkip(output []string) string {
	reason := "gave no reason"
	for _, line := range output {
		if match := logged.FindStringSubmatch(line); match != nil {
			reason = match[1]
		}
	}
	return reason
}
