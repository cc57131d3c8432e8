package tuning

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

const sampleMappings = `00400000-012c0000 r-xp 00000000 fe:00 101                        /opt/my tools/segue (deleted)
Rss:                5888 kB
Anonymous:             0 kB
Swap:                  0 kB
VmFlags: rd ex mr mw me
012c0000-01300000 r--p 00ec0000 fe:00 101                        /usr/bin/relocated
Anonymous:           120 kB
Swap:                  0 kB
01300000-01400000 r--p 00f00000 fe:00 101                        /usr/bin/swapped
Anonymous:             0 kB
Swap:                  4 kB
01400000-01500000 rw-p 01000000 fe:00 101                        /usr/bin/writable
Anonymous:             0 kB
Swap:                  0 kB
7f000000-7f002000 r-xp 00000000 00:00 0                          [vdso]
Anonymous:             0 kB
`

func TestMappingsThatMayDifferFromTheirFileArePrivate(t *testing.T) {
	want := []mapping{
		{0x400000, 0x12c0000, "/opt/my tools/segue (deleted)", false},
		{0x12c0000, 0x1300000, "/usr/bin/relocated", true},
		{0x1300000, 0x1400000, "/usr/bin/swapped", true},
		{0x1400000, 0x1500000, "/usr/bin/writable", true},
		{0x7f000000, 0x7f002000, "", false},
	}
	if got := readMappings(sampleMappings); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// residentFileKB returns how much of the resident set is pages of files.
func residentFileKB(t *testing.T) (kB int) {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		t.Fatal(err)
	}
	for _, field := range []string{"RssFile:", "RssShmem:"} { // A program on tmpfs counts as the second.
		_, rest, _ := strings.Cut(string(status), field)
		var part int
		if _, err := fmt.Sscan(rest, &part); err != nil {
			t.Fatal(err)
		}
		kB += part
	}
	return kB
}

func TestUnmappingShrinksTheResidentSetAndLosesNothing(t *testing.T) {
	variable = "changed"
	before := residentFileKB(t)
	if err := UnmapProgram(); err != nil {
		t.Fatal(err)
	}
	if after := residentFileKB(t); after >= before {
		t.Errorf("%d kB of files were resident, and now %d", before, after)
	}
	if variable != "changed" {
		t.Errorf("a variable is back at %q", variable)
	}
}

// variable has its first value in the program's file.
var variable = "as linked"

func FuzzReadMappings(f *testing.F) {
	f.Add(sampleMappings)
	f.Fuzz(func(t *testing.T, smaps string) {
		for _, m := range readMappings(smaps) {
			if !strings.Contains(smaps, m.path) {
				t.Errorf("the path %q is made up", m.path)
			}
		}
	})
}
