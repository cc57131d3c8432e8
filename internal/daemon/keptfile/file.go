package keptfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/kept"
)

// A file begins with the preamble of its log, whose format is that of the whole file. These follow, and then the batches.
const (
	lengthAt    = kept.PreambleSize // of the batches: 64 bits, in the host's byte order
	namespaceAt = lengthAt + 8      // the cookie of the network namespace: 64 bits
	bootAt      = namespaceAt + 8   // the kernel's boot ID, as text
	headerSize  = bootAt + 40

	// incomplete stands in place of the length once the file has missed a batch.
	incomplete = math.MaxUint64
)

// Epoch returns the start of the monotonic clock, which is the same for all processes until the host reboots.
func Epoch() time.Time {
	var uptime unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &uptime) // Every Linux has that clock.
	return time.Now().Add(-time.Duration(uptime.Nano()))
}

// newHeader returns that of an empty file, for this boot and this network namespace. What the kernel does not tell is zero.
func newHeader() []byte {
	header := make([]byte, headerSize)
	copy(header, kept.Preamble())
	bootID, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	copy(header[bootAt:], bootID)
	if fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0); err == nil {
		cookie, _ := unix.GetsockoptUint64(fd, unix.SOL_SOCKET, unix.SO_NETNS_COOKIE)
		binary.BigEndian.PutUint64(header[namespaceAt:], cookie)
		_ = unix.Close(fd)
	}
	return header
}

// read returns the log in a file, or nil if there is no such file. Its errors are for the operator.
func read(path string) ([]byte, error) {
	f, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("the kept state cannot be read: %w", err)
	}
	defer f.Close()

	// The file decides what the router believes of the network, and a socket may be in a directory that is open to all.
	var status unix.Stat_t
	if err := unix.Fstat(int(f.Fd()), &status); err != nil || status.Mode&unix.S_IFMT != unix.S_IFREG || int(status.Uid) != os.Geteuid() {
		return nil, fmt.Errorf("the kept state is not used, as %s is not a file of the daemon's own user", path)
	}
	return readLog(f, status.Size, newHeader())
}

// readLog takes the log out of a file of some size, if it is of the boot and the namespace that a header is.
func readLog(f io.Reader, size int64, ours []byte) ([]byte, error) {
	header := make([]byte, headerSize)
	count, _ := io.ReadFull(f, header)
	if err := kept.CheckPreamble(header[:count]); err != nil {
		return nil, err
	}
	length := binary.NativeEndian.Uint64(header[lengthAt:])
	switch {
	case count < headerSize:
		return nil, kept.ErrDamaged
	case !bytes.Equal(header[bootAt:], ours[bootAt:]):
		return nil, errors.New("the kept state is from before a reboot")
	case !bytes.Equal(header[namespaceAt:bootAt], ours[namespaceAt:bootAt]):
		return nil, errors.New("the kept state is of another network namespace")
	case length == incomplete:
		return nil, errors.New("the kept state is incomplete, as its file had no room for the latest changes")
	case length > uint64(size)-uint64(headerSize):
		return nil, kept.ErrDamaged
	}

	log := make([]byte, kept.PreambleSize+int(length))
	copy(log, header[:kept.PreambleSize])
	if _, err := io.ReadFull(f, log[kept.PreambleSize:]); err != nil {
		return nil, kept.ErrDamaged
	}
	return log, nil
}

// journal is the batches of one log: those in a file, and after them those that the file has had no room for.
// The zero value has no file.
type journal struct {
	mapping  []byte
	identity fs.FileInfo
	length   int // of the batches in the file
	overflow []byte
	// lost is set if the file's memory has been taken away, as by truncating it.
	lost bool
}

// create makes an empty file with room for some bytes of batches, in place of any that is there.
func create(path string, room int) (*journal, error) {
	_ = os.Remove(path)
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	defer f.Close()

	j := &journal{}
	if err := j.fill(f, headerSize+room); err != nil {
		_ = os.Remove(path)
		return nil, err
	}
	return j, nil
}

// fill gives a new file its header and all its blocks, and maps it.
func (j *journal) fill(f *os.File, size int) (err error) {
	if _, err := f.Write(newHeader()); err != nil {
		return err
	}
	// Not every file system has fallocate, and all can be written.
	zeros := make([]byte, 64<<10)
	for left := size - headerSize; left > 0; left -= len(zeros) {
		if _, err := f.Write(zeros[:min(left, len(zeros))]); err != nil {
			return err
		}
	}
	j.identity, err = f.Stat()
	if err != nil {
		return err
	}
	j.mapping, err = unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	return os.NewSyscallError("mmap", err)
}

// touch runs something that uses the file's memory. A fault there, which would end the process, loses the journal.
func (j *journal) touch(do func()) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			j.lost = true
		}
	}()
	do()
}

// setLength is the one store that commits an append. It is ordered after those that copied the batches.
func (j *journal) setLength(length uint64) {
	(*atomic.Uint64)(unsafe.Pointer(&j.mapping[lengthAt])).Store(length)
}

// whole reports whether the file has all the batches.
func (j *journal) whole() bool { return j.mapping != nil && len(j.overflow) == 0 && !j.lost }

func (j *journal) room() int { return max(0, len(j.mapping)-headerSize) }

func (j *journal) append(batches []byte) {
	if j.whole() && j.length+len(batches) <= j.room() {
		j.touch(func() {
			copy(j.mapping[headerSize+j.length:], batches)
			j.length += len(batches)
			j.setLength(uint64(j.length))
		})
		return
	}
	if j.mapping != nil && len(j.overflow) == 0 {
		j.touch(func() { j.setLength(incomplete) })
	}
	if !j.lost {
		j.overflow = append(j.overflow, batches...)
	}
}

func (j *journal) size() int { return j.length + len(j.overflow) }

// appendFrom adds to some bytes the batches that come after an earlier size.
func (j *journal) appendFrom(to []byte, earlier int) []byte {
	to = slices.Grow(to, j.size()-earlier)
	if earlier < j.length {
		j.touch(func() { to = append(to, j.mapping[headerSize+earlier:headerSize+j.length]...) })
	}
	return append(to, j.overflow[max(0, earlier-j.length):]...)
}

// isAt reports whether the file is still there, and has its size.
func (j *journal) isAt(path string) bool {
	found, err := os.Lstat(path)
	return err == nil && j.identity != nil && os.SameFile(found, j.identity) && found.Size() == j.identity.Size()
}

func (j *journal) close() {
	if j.mapping != nil {
		_ = unix.Munmap(j.mapping)
	}
}
