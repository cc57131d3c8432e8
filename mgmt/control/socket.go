package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
)

// Listen opens the socket, in place of one that a killed daemon left.
func Listen(path string) (net.Listener, error) {
	if conn, err := net.Dial("unix", path); err == nil {
		_ = conn.Close()
		return nil, fmt.Errorf("another segue is listening on %s: stop it, or name another --socket", path)
	}
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() == fs.ModeSocket {
		_ = os.Remove(path) // if it stays, Listen says so
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, fmt.Errorf("no control socket (name another with --socket): %w", err)
	}
	listener, err := (&net.ListenConfig{Control: restrictSocket}).Listen(context.Background(), "unix", path)
	if err != nil {
		return nil, fmt.Errorf("no control socket (name another with --socket): %w", err)
	}
	if group, err := user.LookupGroup("segue"); err == nil {
		if gid, _ := strconv.Atoi(group.Gid); os.Chown(path, -1, gid) == nil {
			_ = os.Chmod(path, 0o660) // otherwise it stays the owner's alone
		}
	}
	return listener, nil
}

// restrictSocket makes the socket private before it has a name: Linux gives the file the socket's mode.
func restrictSocket(_, _ string, conn syscall.RawConn) (err error) {
	closed := conn.Control(func(fd uintptr) { err = syscall.Fchmod(int(fd), 0o600) })
	return errors.Join(closed, err)
}

type connKey struct{}

// Serve answers requests until the listener is closed.
func Serve(server *core.Server, listener net.Listener) {
	_ = (&http.Server{
		Handler: handler{server}, ReadHeaderTimeout: time.Minute,
		ConnContext: func(ctx context.Context, conn net.Conn) context.Context {
			return context.WithValue(ctx, connKey{}, conn)
		},
	}).Serve(listener)
}

// userOf asks the kernel who is at the other end of a request's connection.
func userOf(ctx context.Context) string {
	var peer *syscall.Ucred
	if raw, err := ctx.Value(connKey{}).(syscall.Conn).SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { peer, _ = syscall.GetsockoptUcred(int(fd), syscall.SOL_SOCKET, syscall.SO_PEERCRED) })
	}
	if peer == nil {
		return "unknown"
	}
	uid := strconv.Itoa(int(peer.Uid))
	if account, err := user.LookupId(uid); err == nil {
		return account.Username
	}
	return "uid " + uid
}

// Call sends a request to the daemon at a socket and returns the reply.
func Call(ctx context.Context, socket string, q Request) ([]byte, error) {
	var reply bytes.Buffer
	err := Copy(ctx, &reply, socket, q)
	return reply.Bytes(), err
}

// Copy is Call that passes the reply on as it comes.
func Copy(ctx context.Context, w io.Writer, socket string, q Request) error {
	body, err := json.Marshal(q)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://segue/", bytes.NewReader(body))
	if err != nil {
		return err
	}
	transport := &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", socket)
	}}
	response, err := transport.RoundTrip(request)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("no permission to use %s: be root or in the group segue", socket)
	case err != nil:
		return fmt.Errorf("no daemon answers at %s: start one with segue run, or name its socket with --socket or SEGUE_SOCKET (%w)", socket, err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		reply, err := io.ReadAll(response.Body)
		return errors.Join(errors.New(string(bytes.TrimSpace(reply))), err)
	}
	_, err = io.Copy(w, response.Body)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the reply broke off: the daemon has stopped, or this command was too slow to read it")
	case response.Trailer.Get(failure) != "":
		return errors.New(response.Trailer.Get(failure))
	}
	return err
}
