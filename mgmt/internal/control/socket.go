package control

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// Listen opens the control socket. It replaces one that a killed daemon left, but not one that is in use.
func Listen(path string) (net.Listener, error) {
	if conn, err := net.Dial("unix", path); err == nil {
		_ = conn.Close()
		return nil, fmt.Errorf("another segue is listening on %s: stop it, or name another --socket", path)
	}
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() == fs.ModeSocket {
		_ = os.Remove(path) // If it stays, listening fails and says so.
	}

	listener, err := listenPrivately(path)
	if err != nil {
		return nil, fmt.Errorf("no control socket (name another with --socket): %w", err)
	}
	shareWithGroup(path)
	return listener, nil
}

// listenPrivately opens a socket that only its owner may use. Linux gives the file the mode of the socket,
// so setting that before the socket is bound leaves no moment at which others could connect.
func listenPrivately(path string) (net.Listener, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}

	restrict := func(_, _ string, conn syscall.RawConn) error {
		var chmodErr error
		err := conn.Control(func(fd uintptr) { chmodErr = syscall.Fchmod(int(fd), 0o600) })
		return errors.Join(err, chmodErr)
	}
	config := net.ListenConfig{Control: restrict}
	return config.Listen(context.Background(), "unix", path)
}

// shareWithGroup lets the group "segue" use the socket. If that cannot be done, it stays its owner's alone.
func shareWithGroup(path string) {
	group, err := user.LookupGroup("segue")
	if err != nil {
		return
	}
	gid, _ := strconv.Atoi(group.Gid) // It is a number on Linux.
	if err := os.Chown(path, -1, gid); err == nil {
		_ = os.Chmod(path, 0o660)
	}
}

// connKey is the key under which a request's context holds its connection.
type connKey struct{}

// Serve answers requests until the listener is closed. Then it closes the connections that are still open.
func Serve(server *core.Server, views northbound.Views, listener net.Listener) {
	web := &http.Server{
		Handler:           handler{server, views},
		ReadHeaderTimeout: time.Minute,
		ConnContext: func(ctx context.Context, conn net.Conn) context.Context {
			return context.WithValue(ctx, connKey{}, conn)
		},
	}
	_ = web.Serve(listener)
	_ = web.Close()
}

// clientOf asks the kernel which user is at the other end of a request's connection.
func clientOf(post *http.Request) core.Client {
	client := core.Client{Transport: core.CommandLine, User: "unknown"}
	conn := post.Context().Value(connKey{}).(syscall.Conn)
	var peer *syscall.Ucred
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			peer, _ = syscall.GetsockoptUcred(int(fd), syscall.SOL_SOCKET, syscall.SO_PEERCRED)
		})
	}
	if peer == nil {
		return client
	}

	uid := strconv.Itoa(int(peer.Uid))
	client.User = "uid " + uid
	if account, err := user.LookupId(uid); err == nil {
		client.User = account.Username
	}

	client.Privileged = peer.Uid == 0 || int(peer.Uid) == os.Geteuid()

	// Only the client knows who is behind sudo. It is believed if it could write the history's files anyway.
	if client.Privileged {
		const longestName = 64
		name, _ := url.QueryUnescape(post.Header.Get(command.SudoHeader)) // One that is garbled is none.
		client.SudoUser = fmt.Sprintf("%.*s", longestName, name)
	}
	return client
}
