package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// report prints the summary of some suites. Its error says that not all was well.
func report(out io.Writer, dir string, suites []string) error {
	all := results{Skipped: map[string][]string{}}
	fmt.Fprintln(out, "\nSummary")
	for _, suite := range suites {
		r, err := load(dir, suite)
		if err != nil {
			r.Failed = []string{"the suite " + suite + ", which did not run"}
		}
		fmt.Fprintf(out, "  %-10s %s\n", suite, r.counts())
		all.Passed += r.Passed
		all.Failed = append(all.Failed, r.Failed...)
		for reason, names := range r.Skipped {
			all.Skipped[reason] = append(all.Skipped[reason], names...)
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(all.Skipped)) {
		fmt.Fprintf(out, "\nSkipped, because each %s:\n", reason)
		listSkipped(out, all.Skipped[reason])
	}
	if len(all.Failed) > 0 {
		fmt.Fprintf(out, "\nFailed:\n  %s\n", strings.Join(all.Failed, "\n  "))
	}
	fmt.Fprintf(out, "\n%s\n", all.counts())
	if len(all.Failed) > 0 {
		return errors.New("the tests have failed")
	}
	return nil
}

func (r results) counts() string {
	skipped := map[string]bool{}
	for _, names := range r.Skipped {
		for _, name := range names {
			test, _ := splitSubtest(name)
			skipped[test] = true
		}
	}
	return fmt.Sprintf("%d passed, %d failed, %d skipped", r.Passed, len(r.Failed), len(skipped))
}

// listSkipped gives each test one line, however many of its subtests were skipped.
func listSkipped(out io.Writer, names []string) {
	parts := map[string]int{}
	for _, name := range names {
		test, isSubtest := splitSubtest(name)
		count := parts[test]
		if isSubtest {
			count++
		}
		parts[test] = count
	}
	for _, test := range slices.Sorted(maps.Keys(parts)) {
		if parts[test] == 0 {
			fmt.Fprintf(out, "  %s\n", test)
		} else {
			fmt.Fprintf(out, "  %s (only %d of its steps)\n", test, parts[test])
		}
	}
}

// splitSubtest turns "package Test/subtest" into "package Test".
func splitSubtest(name string) (test string, isSubtest bool) {
	folder, path, _ := strings.Cut(name, " ")
	top, _, isSubtest := strings.Cut(path, "/")
	return folder + " " + top, isSubtest
}
