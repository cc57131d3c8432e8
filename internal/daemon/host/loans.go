package host

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/durable"
)

// A setting that segue changes only for as long as its configuration needs is borrowed. The value that was found
// is kept in a file, so that a later run can restore it too, however this one ends.

const loansFormat = 1

// loan is the value that a borrowed setting had, and the one that segue gave it.
type loan[T comparable] struct {
	Found T `json:"found"`
	Set   T `json:"set"`
}

// renewed returns the loan of a setting that is about to change from current to value. The zero loan stands for
// none. If current is not what we set, someone else has chosen it, and it is the value to restore.
func (l loan[T]) renewed(current, value T) loan[T] {
	if current == l.Set {
		return loan[T]{Found: l.Found, Set: value}
	}
	return loan[T]{Found: current, Set: value}
}

// loans is all that is borrowed.
type loans struct {
	sysctls      map[int]map[sysctlID]loan[int] // by sysctlID.Index
	tunnelSource loan[netip.Addr]

	path       string // of the file; empty if there is to be none
	namespace  string // see namespaceIdentity
	saved      []byte
	touched    bool // since they were last compared with saved
	saveFailed bool
}

func (l *loans) set(id sysctlID, terms loan[int]) {
	if l.sysctls[id.Index] == nil {
		l.sysctls[id.Index] = map[sysctlID]loan[int]{}
	}
	l.sysctls[id.Index][id] = terms
	l.touched = true
}

func (l *loans) setTunnelSource(terms loan[netip.Addr]) {
	l.tunnelSource = terms
	l.touched = true
}

func (l *loans) forget(id sysctlID) {
	delete(l.sysctls[id.Index], id)
	l.touched = true
}

func (l *loans) forgetLink(index int) {
	l.touched = l.touched || len(l.sysctls[index]) > 0
	delete(l.sysctls, index)
}

// loansFile is the content of the file.
type loansFile struct {
	Format       int              `json:"format"`
	Namespace    string           `json:"namespace"`
	Sysctls      []sysctlLoan     `json:"sysctls,omitempty"`
	TunnelSource loan[netip.Addr] `json:"tunnel_source,omitzero"`
}

type sysctlLoan struct {
	sysctlID
	loan[int]
}

// loadLoans reads what earlier runs have borrowed from this network namespace. It does without a file that it
// cannot read, and then leaves those settings as they are. It refuses the file of a newer segue.
func (h *Host) loadLoans(path string) error {
	h.loans.path = path
	h.loans.namespace = namespaceIdentity()

	file, err := durable.ReadJSON[loansFile](path, loansFormat)
	switch _, newer := errors.AsType[*durable.FormatError](err); {
	case newer:
		return err
	case err == nil && file.Namespace == h.loans.namespace:
		h.loans.tunnelSource = file.TunnelSource
		for _, each := range file.Sysctls {
			h.loans.set(each.sysctlID, each.loan)
		}
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		h.log.Warn("the settings that the last run changed cannot be restored", "error", err)
	}
	h.loans.saved = h.loans.encode()
	return nil
}

// saveLoans writes the file if it is out of date. It logs only the first of a series of failures.
func (h *Host) saveLoans() {
	if h.loans.path == "" || !h.loans.touched && !h.loans.saveFailed {
		return
	}
	h.loans.touched = false
	data := h.loans.encode()
	if bytes.Equal(data, h.loans.saved) {
		return
	}
	err := durable.Write(h.loans.path, data)
	if err == nil {
		h.loans.saved = data
	} else if !h.loans.saveFailed {
		h.log.Warn("the host's own settings cannot be saved for the next run to restore", "error", err)
	}
	h.loans.saveFailed = err != nil
}

func (l *loans) encode() []byte {
	file := loansFile{Format: loansFormat, Namespace: l.namespace, TunnelSource: l.tunnelSource}
	for _, ofLink := range l.sysctls {
		for id, each := range ofLink {
			file.Sysctls = append(file.Sysctls, sysctlLoan{sysctlID: id, loan: each})
		}
	}
	slices.SortFunc(file.Sysctls, func(a, b sysctlLoan) int {
		return cmp.Or(cmp.Compare(a.Index, b.Index), cmp.Compare(a.Protocol, b.Protocol), cmp.Compare(a.Name, b.Name))
	})
	data, _ := json.MarshalIndent(file, "", "  ") // These types cannot fail.
	return append(data, '\n')
}

// namespaceIdentity tells this network namespace from any other, and from itself before a boot. Settings last no
// longer than that. Inode numbers are reused, so it also has the namespace's cookie where there is one (Linux 5.14).
func namespaceIdentity() string {
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	inode, _ := os.Readlink("/proc/thread-self/ns/net")

	var cookie uint64
	if fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0); err == nil {
		defer unix.Close(fd)
		cookie, _ = unix.GetsockoptUint64(fd, unix.SOL_SOCKET, unix.SO_NETNS_COOKIE)
	}
	return fmt.Sprintf("%s %s %d", bytes.TrimSpace(boot), inode, cookie)
}
