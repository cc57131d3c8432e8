package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
)

const checkout = "../.."

// eachPage checks every page of the manual.
func eachPage(t *testing.T, check func(t *testing.T, file string, page []byte)) {
	files, _ := filepath.Glob(checkout + "/docs/*.md")
	for _, file := range append(files, checkout+"/README.md") {
		t.Run(filepath.Base(file), func(t *testing.T) { check(t, file, testenv.Read(t, file)) })
	}
}

// captures returns the first group of each match of a pattern.
func captures(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	eachPage(t, func(t *testing.T, file string, page []byte) {
		for _, link := range captures(`\]\(([^):]+)\)`, string(page)) {
			name, anchor, _ := strings.Cut(link, "#")
			target := file
			if name != "" {
				target = filepath.Join(filepath.Dir(file), name)
			}
			if _, err := os.Stat(target); err != nil {
				t.Error(err)
				continue
			}
			heading := `(?mi)^#+ ` + strings.ReplaceAll(anchor, "-", `\W+`) + `$`
			if anchor == "" {
				continue
			}
			// An anchor leaves out its heading's apostrophes.
			if testenv.Match(strings.ReplaceAll(string(testenv.Read(t, target)), "'", ""), heading) != nil {
				t.Errorf("%s has no heading for #%s", target, anchor)
			}
		}
	})
}

func TestCommandsInTheManualParse(t *testing.T) {
	eachPage(t, func(t *testing.T, _ string, page []byte) {
		// A command runs from "segue" to the end of its line, or to a comment, a redirection or a pipe.
		code := strings.ReplaceAll(strings.Join(testenv.CodeBlocks(page), ""), "\\\n", "")
		lines := captures(`(?m)(?:^|\$ |sudo |-- |bin/)segue (.+?)(?: \d?[#>|&].*)?$`, code)
		for _, line := range lines {
			if err := parseCommand(line, true); err != nil {
				t.Errorf("segue %s: %v", line, err)
			}
		}
		for _, mention := range captures("`segue ([^`\n]+)`", string(page)) {
			if err := parseCommand(mention, false); err != nil {
				t.Errorf("segue %s: %v", mention, err)
			}
		}
	})
}

// parseCommand reads a command line without running it. One that is only mentioned may lack its arguments.
func parseCommand(line string, whole bool) error {
	words := captures(`('[^']*'|\S+)`, line)
	for i := range words {
		words[i] = strings.Trim(words[i], "'")
	}
	command, rest, err := newRoot().Find(words)
	if err == nil {
		err = command.ParseFlags(rest)
	}
	if err != nil && (whole || !strings.Contains(err.Error(), "needs an argument")) {
		return err
	}
	args := command.Flags().Args()
	switch {
	case command.HasSubCommands() && command.Args == nil && len(args) > 0:
		return fmt.Errorf("there is no %q", args[0])
	case !whole:
		return nil
	}

	// A file of the repository that the command names must exist.
	for _, word := range words {
		inRepository := strings.HasPrefix(word, "examples/") || strings.HasPrefix(word, "internal/")
		if _, err := os.Stat(filepath.Join(checkout, word)); inRepository && err != nil {
			return err
		}
	}
	return command.ValidateArgs(args)
}

// The examples are merged into this, at whichever of its places takes them.
const surroundings = `
protocol: isis ospfv2
links: [r1 r2]
every-router:
  level: level-all
  srv6: compressed
  config:
    routing-policy: {defined-sets: {prefix-sets: {prefix-set: {name: loopbacks, mode: ipv4}}}}
    interfaces: {interface: {name: eth2, type: ethernetCsmacd}}
    key-chains: {key-chain: {name: core, key: {key-id: 1, crypto-algorithm: md5, key-string: {keystring: x}}}}
`

func TestConfigurationsInTheManualLoad(t *testing.T) {
	lab, err := topology.Parse("manual.yaml", []byte(surroundings))
	if err != nil {
		t.Fatal(err)
	}
	router := lab.Routers[0]
	places := []string{"/", "/routing/control-plane-protocols/control-plane-protocol[type=static][name=main]"}
	for _, p := range router.Protocols {
		places = append(places, filepath.Dir(p.Path()), p.Path(), router.Ends[0].Path(p))
	}
	eachPage(t, func(t *testing.T, file string, page []byte) {
		examples := testenv.CodeBlocks(page)
		if filepath.Base(file) == "vtysh.md" {
			examples = append(examples, captures("\\| `([^`]+)` \\|\n", string(page))...)
		}
		for _, example := range examples {
			// test/kernel fills in the example that has a HASH, and logs in with it.
			if !regexp.MustCompile(`\A(#.*\n)*[a-z][a-z0-9:/-]*( [a-z0-9]+)?:\s`).MatchString(example) || strings.Contains(example, "HASH") {
				continue
			}
			_, asLab := topology.Parse("example.yaml", []byte(example))
			faults := []error{asLab}
			for _, place := range places {
				_, err := router.Config.Set(place, example)
				faults = append(faults, err)
			}
			if _, whole := mgmt.Parse("example.yaml", []byte(example)); whole != nil && !slices.Contains(faults, nil) {
				t.Errorf("this fits nowhere:\n%s\n%v", example, errors.Join(faults...))
			}
		}
	})
}

func TestFRRKnowsTheCommandsThatTheManualGivesIt(t *testing.T) {
	page := testenv.Read(t, checkout+"/docs/vtysh.md")
	config := testenv.CodeBlocks(page)[0]
	queries := []string{"--noerror"}
	for _, cell := range captures("(?m)^\\| ((?:Under )?`.*?) \\|", string(page)) {
		for _, command := range captures("`(.*?)`", cell) {
			if strings.HasPrefix(command, "show") || strings.HasPrefix(command, "clear") {
				queries = append(queries, "--command", command)
			} else {
				config += command + "\n"
			}
		}
	}
	dir := filepath.Dir(testenv.Write(t, "vtysh.conf", nil)) // with no daemon's socket in it
	vtysh := func(args ...string) (string, error) {
		args = append(args, "--dryrun", "--config_dir", dir, "--vty_socket", dir)
		output, err := exec.Command(testenv.Tool(t, "vtysh"), args...).CombinedOutput()
		return string(output), err
	}

	output, err := vtysh("--inputfile", testenv.Write(t, "frr.conf", []byte(config)))
	if err != nil || strings.Count(config, "\n") < 40 {
		t.Errorf("%v: %s\nof:\n%s", err, output, config)
	}

	// The nonsense shows that vtysh does complain of a command that it does not know.
	output, _ = vtysh(append(queries, "--command", "show nonsense")...)
	if complaints := captures(`(?m)^% (.*)`, output); !slices.Equal(complaints, []string{"Unknown command: show nonsense"}) {
		t.Errorf("of the commands that show and clear, vtysh says:\n%s", output)
	}
}
