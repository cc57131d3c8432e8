package importer

import (
	"math"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
)

// linkParameters writes the links' attributes. FRR floods them only in an IGP that has "mpls-te on", and segue in all.
func (t *translation) linkParameters() {
	for _, line := range t.top.Each("affinity-map", (*conf.Line).Name) {
		t.root.because(line).entry("routing/admin-groups/admin-group", "name", line.Name()).number("bit", line.Number())
	}
	for _, l := range t.links {
		block := l.Block("link-params")
		switch {
		case block == nil:
		case block.Denied("enable") != nil:
			block.Openers.Overrule(conf.Idle, "they are not enabled")
		case !t.sr.hasTE:
			block.Openers.Overrule(conf.Idle, "no IGP has mpls-te on")
		default:
			writeAttributes(t.declare(l), block.Lines)
		}
	}
}

func writeAttributes(entry place, lines conf.Lines) {
	entry.copyNumber("te-metric", lines.Last("metric"))

	// A Flexible Algorithm goes by the least delay, so that is the one to keep.
	switch line := lines.Last("delay"); {
	case line.Has("min"):
		entry.copyOption("delay", line, "min")
		if line.NumberAfter("min") != line.NumberAfter("max") {
			line.Judge(conf.Differs, "segue advertises the least delay as the average and the greatest too")
		}
	case line.Number() > 0:
		entry.copyNumber("delay", line)
	}

	if line := lines.Last("max-bw"); line != nil {
		bytesPerSecond, err := strconv.ParseFloat(line.Name(), 64)
		megabits := math.Round(bytesPerSecond * 8 / 1e6)
		if err == nil && megabits >= 1 && megabits <= math.MaxUint32 {
			entry.because(line).number("bandwidth", uint32(megabits))
		} else {
			line.Judge(conf.Ignored, "segue advertises only bandwidths of 1 Mbit/s or more")
		}
	}

	if line := lines.Last("admin-grp"); line != nil {
		addColours(entry, "admin-groups", line, line.Name())
	}
	addNames(entry, "admin-groups", lines.All("affinity"))
}

// addColours adds the bits of a hexadecimal mask to a leaf-list of admin groups.
func addColours(entry place, path string, line *conf.Line, written string) {
	mask, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(written), "0x"), 16, 32)
	if err != nil {
		line.Judge(conf.Unsupported, "that is not a mask like 0x20")
	}
	for bit := range 32 {
		if err == nil && mask>>bit&1 == 1 {
			entry.because(line).add(path, decimal(bit))
		}
	}
}

// addNames writes a leaf-list of affinities. Each line adds its names, or with "no" takes them away.
func addNames(entry place, path string, lines conf.Lines) {
	addedBy := map[string]*conf.Line{}
	for _, line := range lines {
		if len(line.Names()) == 0 {
			clear(addedBy)
		}
		for _, name := range line.Names() {
			addedBy[name] = line
		}
	}
	for _, line := range lines {
		for _, name := range line.Names() {
			if addedBy[name] == line && !line.Negated {
				entry.because(line).add(path, name)
			}
		}
	}
}
