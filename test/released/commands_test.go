package released

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestCommandsAndFlags(t *testing.T) {
	var tree listing
	addCommand(t, &tree, []string{"segue"})
	eachRelease(t, func(t *testing.T, r release) { r.hold(t, "flags.txt", tree) })
}

var (
	flagLine     = regexp.MustCompile(`^ +(?:(-\w), )?(--[\w-]+)(?: (\S+))?  +(.*)$`)
	defaultValue = regexp.MustCompile(`\(default (\S+)\)$`)
)

// addCommand lists what a command's help says of it, and then its subcommands.
func addCommand(t *testing.T, tree *listing, words []string) {
	segue := command(t, scratch, slices.Concat(words[1:], []string{"--help"})...)
	segue.Env = append(segue.Env, "SEGUE_SOCKET=") // so that the help gives the built-in default
	_, help, found := strings.Cut(string(run(t, segue).stdout), "Usage:\n")
	if !found {
		t.Fatalf("%q has no help", words)
	}
	tree.add("command", words...)
	var subcommands []string
	heading := "Usage:"
	for line := range strings.SplitSeq(help, "\n") {
		switch {
		case !strings.HasPrefix(line, " "):
			heading = line
		case heading == "Usage:" || heading == "Examples:":
		case heading == "Aliases:":
			for _, alias := range strings.Fields(strings.ReplaceAll(line, ",", "")) {
				tree.add("alias", below(words, "also "+alias)...)
			}
		case strings.HasSuffix(heading, "Flags:"):
			addFlag(tree, words, line)
		default:
			subcommands = append(subcommands, strings.Fields(line)[0])
		}
	}
	for _, name := range subcommands {
		addCommand(t, tree, below(words, name))
	}
}

func addFlag(tree *listing, words []string, line string) {
	match := flagLine.FindStringSubmatch(line)
	if match == nil {
		return
	}
	shorthand, argument, usage := match[1], match[3], match[4]
	steps := below(words, match[2])
	if argument == "" {
		tree.add("switch", steps...)
	} else {
		tree.add("takes a value", steps...)
	}
	if shorthand != "" {
		tree.add(shorthand, below(steps, "shorthand")...)
	}
	if initial := defaultValue.FindStringSubmatch(usage); initial != nil {
		tree.add(initial[1], below(steps, "default")...)
	}
	if strings.Contains(argument, "|") {
		for choice := range strings.SplitSeq(argument, "|") {
			tree.add("choice", below(steps, choice)...)
		}
	}
}

// copyOf returns a copy of a folder, which a test may change.
func copyOf(t *testing.T, folder string) string {
	t.Helper()
	twin := t.TempDir()
	must(t, os.CopyFS(twin, os.DirFS(folder)))
	return twin
}

func TestCommandsWithoutADaemon(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		holdCommands(t, r, "commands", copyOf(t, r.path("input/files")))
	})
}

// holdCommands runs the lines of input/NAME.txt in a folder. Each one's exit status is held, and
// whether it writes to stderr. Its first word says what else is: nothing but the "status", the
// "text" that it prints, the "fields" of its JSON, or the "values" of those too.
func holdCommands(t *testing.T, r release, name, folder string) {
	var facts listing
	var text []byte
	for _, line := range statements(read(t, r.path("input/"+name+".txt"))) {
		held, typed, _ := strings.Cut(line, " ")
		typed = strings.TrimSpace(typed)
		result := run(t, command(t, folder, splitWords(typed)[1:]...))
		facts.add(fmt.Sprint(result.status), typed, "exit status")
		facts.add(fmt.Sprint(len(result.stderr) > 0), typed, "writes to stderr")
		switch held {
		case "status":
		case "text":
			text = fmt.Appendf(text, "$ %s\n%s", typed, result.stdout)
		case "fields":
			seen := fields{}
			seen.note(t, "stdout", result.stdout)
			facts.addAll(typed, seen.listing())
		case "values":
			facts.addAll(typed, flatten(t, result.stdout))
		default:
			t.Fatalf("%s: nothing is known of %q", line, held)
		}
	}
	r.hold(t, name+".txt", facts)
	r.holdText(t, name+".stdout", text)
}

// What doctor finds depends on the host, but it always has a fix for a user without privileges.
func TestDoctor(t *testing.T) {
	segue := command(t, scratch, "doctor", "-o", "json")
	if os.Getuid() == 0 {
		const nobody = 65534
		must(t, os.Chmod(scratch, 0o755))
		segue.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	result := run(t, segue)
	if result.status != 1 {
		t.Errorf("something is missing, and the exit status is %d", result.status)
	}
	seen := fields{}
	seen.note(t, "doctor", result.stdout)
	eachRelease(t, func(t *testing.T, r release) { r.hold(t, "doctor.fields", seen.listing()) })
}

func TestConfigurationFiles(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		for _, file := range glob(t, r.path("input/files/configs/*")) {
			var text []byte
			for _, format := range []string{"yaml", "json", "xml"} {
				canonical := output(t, scratch, "check", file, "--with-secrets", "-o", format)
				text = fmt.Appendf(text, "$ segue check -o %s\n%s", format, canonical)
			}
			r.holdText(t, "configs/"+filepath.Base(file)+".txt", text)
		}
	})
}

func TestLabFiles(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		for _, file := range glob(t, r.path("input/files/labs/*")) {
			folder := t.TempDir()
			output(t, folder, "lab", "export", file, "lab", "--image", "segue:test")
			var routers listing
			for _, config := range glob(t, filepath.Join(folder, "lab/*/config.yaml")) {
				canonical := output(t, folder, "check", config, "--with-secrets", "-o", "json")
				routers.addAll(filepath.Base(filepath.Dir(config)), flatten(t, canonical))
			}
			name := "labs/" + filepath.Base(file)
			r.hold(t, name+".routers", routers)

			wiring := statements(read(t, glob(t, filepath.Join(folder, "lab/*.clab.yml"))[0]))
			r.holdText(t, name+".wiring", []byte(strings.Join(wiring, "\n")+"\n"))
		}
	})
}
