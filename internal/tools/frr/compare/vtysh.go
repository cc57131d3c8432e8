package compare

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/segue-routing/segue/internal/base/text"
)

// Ask returns what FRR prints for a show command.
type Ask func(command string) (string, error)

// Vtysh returns what asks FRR by a program, which may be followed by arguments.
func Vtysh(ctx context.Context, program string) Ask {
	return func(command string) (string, error) {
		words := strings.Fields(program)
		if len(words) == 0 {
			return "", errors.New("--vtysh needs a command")
		}
		var complaint bytes.Buffer
		child := exec.CommandContext(ctx, words[0], append(words[1:], "-c", command)...)
		child.Stderr = &complaint
		output, err := child.Output()
		if err != nil {
			reason := strings.TrimSpace(cmp.Or(complaint.String(), string(output), err.Error()))
			return "", fmt.Errorf("%s -c %q: %s", words[0], command, text.Printable(strings.ReplaceAll(reason, "\n", " ")))
		}
		return string(output), nil
	}
}

// InstalledVersion returns the version of the FRR that runs on this host, or "".
func InstalledVersion(ctx context.Context) string {
	output, _ := Vtysh(ctx, "vtysh")("show version")
	return find(output, `FRRouting (\d\S*)`)
}

// asker keeps the first failure, so that those who read FRR's answers need not look after each question.
type asker struct {
	ask Ask
	err error
}

func (a *asker) show(what string) (output string) {
	if a.err == nil {
		output, a.err = a.ask("show " + what)
	}
	return output
}

// patterns has those that have been compiled. A comparison runs in one goroutine, but tests run several.
var patterns sync.Map

func compiled(pattern string) *regexp.Regexp {
	known, found := patterns.Load(pattern)
	if !found {
		known, _ = patterns.LoadOrStore(pattern, regexp.MustCompile("(?m)"+pattern))
	}
	return known.(*regexp.Regexp)
}

// find returns the first group of a pattern's first match, or "".
func find(output, pattern string) string {
	if groups := compiled(pattern).FindStringSubmatch(output); groups != nil {
		return groups[1]
	}
	return ""
}

// findAll returns the groups of each match, after the whole match.
func findAll(output, pattern string) [][]string {
	return compiled(pattern).FindAllStringSubmatch(output, -1)
}

// sections cuts text before each match of a pattern, and drops what is before the first.
func sections(output, pattern string) (parts []string) {
	starts := compiled(pattern).FindAllStringIndex(output, -1)
	for i, start := range starts {
		end := len(output)
		if i+1 < len(starts) {
			end = starts[i+1][0]
		}
		parts = append(parts, output[start[0]:end])
	}
	return parts
}

// number reads a decimal number, or a hexadecimal one after 0x. Anything else is zero.
func number(written string) uint32 {
	value, _ := strconv.ParseUint(written, 0, 32)
	return uint32(value)
}

func address(written string) netip.Addr {
	value, _ := netip.ParseAddr(written)
	return value
}
