package tuning

import (
	"os"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// gcPercent is half of Go's default. Most of the heap is the database and the routes, which stay,
	// so letting it double between collections would only waste memory.
	gcPercent = 50

	// minThreads leaves a thread for hellos and BFD while route computation, the FIB writer,
	// a management client and the garbage collector are all busy.
	minThreads = 5

	// timerSlack is how late the kernel may end a sleep on a host with one processor. While routes are
	// written, Go's monitor thread wakes every 20 µs, and the one processor would have to break off each time.
	timerSlack = 2 * time.Millisecond
)

// Apply changes the runtime's settings. It leaves alone those that GOGC and GOMAXPROCS set in the environment.
func Apply() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) < minThreads {
		runtime.GOMAXPROCS(minThreads)
	}
	if runtime.NumCPU() == 1 {
		// This fails in a build with cgo, which then does without.
		_, _, _ = syscall.AllThreadsSyscall(unix.SYS_PRCTL, unix.PR_SET_TIMERSLACK, uintptr(timerSlack), 0)
	}
}
