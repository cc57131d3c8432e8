package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

func main() {
	var err error
	switch args := os.Args[1:]; {
	case len(args) > 3 && args[0] == "record":
		err = record(args[1], args[2], args[3:])
	case len(args) > 2 && args[0] == "report":
		err = report(os.Stdout, args[1], args[2:])
	default:
		err = errors.New("usage: summary record DIR SUITE COMMAND... | summary report DIR SUITE [SUITE]")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// record runs one suite and stores its results.
func record(dir, suite string, words []string) error {
	command := exec.Command(words[0], words[1:]...)
	command.Stderr = os.Stderr
	events, err := command.StdoutPipe()
	if err != nil {
		return err
	}
	if err := command.Start(); err != nil {
		return err
	}
	outcome := follow(events, os.Stdout)
	failure := command.Wait()
	if failure != nil && len(outcome.Failed) == 0 {
		outcome.Failed = append(outcome.Failed, "the command itself: "+failure.Error())
	}
	return errors.Join(failure, outcome.save(dir, suite))
}

// results is how one suite went.
type results struct {
	Passed  int                 // tests, without their subtests
	Failed  []string            // tests and subtests, by name
	Skipped map[string][]string // tests and subtests, by reason
}

func (r results) save(dir, suite string) error {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, suite+".json"), data, 0o644)
}

func load(dir, suite string) (results, error) {
	var r results
	data, err := os.ReadFile(filepath.Join(dir, suite+".json"))
	if err != nil {
		return r, err
	}
	err = json.Unmarshal(data, &r)
	return r, err
}
