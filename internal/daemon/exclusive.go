package daemon

import (
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/durable"
	"github.com/segue-routing/segue/internal/daemon/handover"
)

// claim returns the locks that make this the only daemon. A successor shares those of its predecessor, so that they are
// never free.
func claim(stateDir string, t *takeover) (handover.Files, error) {
	if t != nil {
		return t.takeSettings()
	}
	namespace, err := claimNamespace()
	if err != nil {
		return nil, err
	}
	dir, err := claimStateDir(stateDir)
	if err != nil {
		return nil, errors.Join(err, namespace.Close())
	}
	return handover.Files{namespaceLockFile: namespace, stateDirLockFile: dir}, nil
}

// claimNamespace keeps two daemons from deleting each other's routes. An
// abstract socket belongs to its network namespace, and goes with its process.
func claimNamespace() (*os.File, error) {
	const name = "@segue"
	// After an upgrade the socket names the relay. If that has just been killed, its daemon is about to follow.
	const pollInterval, longestExit = 10 * time.Millisecond, 2 * time.Second
	deadline := time.Now().Add(longestExit)
	for {
		lock, err := net.ListenUnix("unix", &net.UnixAddr{Name: name})
		if err == nil {
			file, err := lock.File()
			return file, errors.Join(err, lock.Close())
		}
		if !errors.Is(err, unix.EADDRINUSE) {
			return nil, err
		}

		holder := holderOf(name)
		if holder != 0 && !errors.Is(unix.Kill(holder, 0), unix.ESRCH) {
			return nil, fmt.Errorf("another segue is running in this network namespace, as process %d: stop it first", holder)
		}
		if time.Now().After(deadline) {
			return nil, errors.New("another segue is running in this network namespace: stop it first")
		}
		time.Sleep(pollInterval)
	}
}

// holderOf returns the process that listens on a socket. It returns zero if it cannot tell, as when that is in another
// container.
func holderOf(name string) (pid int) {
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0
	}
	defer unix.Close(fd)

	if err := unix.Connect(fd, &unix.SockaddrUnix{Name: name}); err != nil {
		return 0
	}
	peer, err := unix.GetsockoptUcred(fd, unix.SOL_SOCKET, unix.SO_PEERCRED)
	if err != nil {
		return 0
	}
	return int(peer.Pid)
}

// claimStateDir keeps the daemons of two namespaces from resuming each other's commits.
func claimStateDir(path string) (*os.File, error) {
	var dir *os.File
	err := durable.MkdirAll(path)
	if err == nil {
		dir, err = os.Open(path)
	}
	if err != nil {
		return nil, fmt.Errorf("the state directory cannot be used (name another with --state-dir): %w", err)
	}

	// Any other error means that the file system has no locks, and it is used all the same.
	if err := unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		inUse := fmt.Errorf("another segue is using the state directory %s: name another with --state-dir", path)
		return nil, errors.Join(inUse, dir.Close())
	}
	return dir, nil
}
