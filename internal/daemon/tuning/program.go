package tuning

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// UnmapProgram takes the program's own code and constants out of the resident set. What is used again comes back
// from the page cache, at the cost of a minor fault.
//
// Every package of every command is initialised at the start, and the kernel maps 64 kB around each page that is
// touched, so by then the process holds most of the program, and will never run much of it again. This frees no
// memory by itself. Those pages become page cache like any other, which no longer counts against the daemon when
// the kernel chooses what to evict or whom to kill.
//
// It is to be called once, when the daemon has started. Later the faults would fall on a convergence.
func UnmapProgram() error {
	program, err := os.Readlink("/proc/self/exe")
	if err != nil {
		return err
	}
	smaps, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		return err
	}
	for _, m := range readMappings(string(smaps)) {
		if m.path != program || m.private {
			continue
		}
		if _, _, errno := unix.Syscall(unix.SYS_MADVISE, m.start, m.end-m.start, unix.MADV_DONTNEED); errno != 0 {
			return os.NewSyscallError("madvise", errno)
		}
	}
	return nil
}

// mapping is a range of the process's addresses.
type mapping struct {
	start, end uintptr
	path       string
	// private is set if it may differ from its file, so that unmapping would lose something. That is true even of
	// read-only ones: those with the relocations of a position-independent build, or with a debugger's breakpoints.
	private bool
}

// readMappings reads the format of proc_pid_smaps(5): a line for each mapping, followed by lines about its pages.
func readMappings(smaps string) (mappings []mapping) {
	for line := range strings.Lines(smaps) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		if !strings.HasSuffix(name, ":") {
			mappings = append(mappings, readMapping(line))
			continue
		}
		countsCopies := name == "Anonymous:" || name == "Swap:"
		if countsCopies && strings.TrimSpace(value) != "0 kB" && len(mappings) > 0 {
			mappings[len(mappings)-1].private = true
		}
	}
	return mappings
}

// readMapping reads a mapping's first line. One that it cannot read has no path.
func readMapping(line string) (m mapping) {
	var permissions string
	if _, err := fmt.Sscanf(line, "%x-%x %s", &m.start, &m.end, &permissions); err != nil {
		return mapping{}
	}
	if at := strings.IndexByte(line, '/'); at >= 0 {
		m.path = strings.TrimSuffix(line[at:], "\n")
	}
	m.private = strings.Contains(permissions, "w")
	return m
}
