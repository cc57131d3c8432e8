package kernel

import (
	"bufio"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// tableSize is about how many IPv4 routes the kernel visits when it walks all its tables, whoever owns them.
// Finding that out takes such a walk, so it is done seldom, and never while the writer waits.
type tableSize struct {
	statistics *os.File // nil if /proc does not have them
	routes     atomic.Int64
	asked      time.Time // belongs to the writer
}

// openTableSize opens the statistics of the calling thread's network namespace.
func openTableSize() *tableSize {
	statistics, _ := os.Open("/proc/thread-self/net/fib_triestat") // Without them, only our own routes are counted.
	s := &tableSize{statistics: statistics}
	go s.count()
	return s
}

func (s *tableSize) close() { _ = s.statistics.Close() }

func (s *tableSize) count() {
	s.routes.Store(countPrefixes(io.NewSectionReader(s.statistics, 0, math.MaxInt64)))
}

// countPrefixes adds up the lines such as "Prefixes: 7", of which each table has one.
func countPrefixes(statistics io.Reader) (total int64) {
	lines := bufio.NewScanner(statistics)
	for lines.Scan() {
		if text, found := strings.CutPrefix(strings.TrimSpace(lines.Text()), "Prefixes:"); found {
			count, _ := strconv.ParseUint(strings.TrimSpace(text), 10, 32)
			total += int64(count)
		}
	}
	return total
}

// walkLength returns the last count. It has a new one taken once the present convergence is likely to be over.
func (k *netlinkKernel) walkLength() int {
	if time.Since(k.size.asked) > time.Minute {
		k.size.asked = time.Now()
		time.AfterFunc(time.Second, k.size.count)
	}
	return int(k.size.routes.Load())
}
