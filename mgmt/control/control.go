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

	"github.com/segue-routing/segue/internal/igp"
	"github.com/segue-routing/segue/internal/show"
	"github.com/segue-routing/segue/mgmt"
)

// Verb is what a request asks for.
type Verb string

// The verbs.
const (
	Get        Verb = "get"
	Show       Verb = "show"
	ShowConfig Verb = "show-config"
	Apply      Verb = "apply"
	Set        Verb = "set"
	Delete     Verb = "delete"
	Clear      Verb = "clear"
)

// Request is one command.
type Request struct {
	Verb   Verb
	Path   string // a YANG path, or for Apply the file's name
	Data   []byte // the value, or the file
	Format mgmt.Format
	View   show.Request
	Clear  igp.Clear
}

// Router is what requests are answered from.
type Router struct {
	Store *mgmt.Store
	State func() (*mgmt.State, error)
	Clear func(igp.Clear) error
}

// answer writes nothing unless the request is good.
func (r Router) answer(w io.Writer, q Request) error {
	switch q.Verb {
	case Get, Show:
		state, err := r.State()
		if err != nil {
			return err
		}
		if q.Verb == Show {
			return show.Render(w, state, q.View)
		}
		return r.Store.Running().Get(w, state, q.Path, q.Format)
	case ShowConfig:
		_, err := w.Write(r.Store.Running().Show(q.Format))
		return err
	case Clear:
		return r.Clear(q.Clear)
	case Apply:
		return r.Store.Update("apply "+q.Path, func(*mgmt.Document) (*mgmt.Document, error) { return mgmt.Parse(q.Path, q.Data) })
	case Set:
		return r.Store.Update("set "+q.Path, func(d *mgmt.Document) (*mgmt.Document, error) { return d.Set(q.Path, string(q.Data)) })
	case Delete:
		return r.Store.Update("delete "+q.Path, func(d *mgmt.Document) (*mgmt.Document, error) { return d.Delete(q.Path) })
	}
	return fmt.Errorf("the daemon does not know the request %q: it is older than this command", q.Verb)
}

// ServeHTTP answers one request.
func (r Router) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	const maxRequest = 96 << 20 // the largest configuration, in base64
	var q Request

	err := json.NewDecoder(http.MaxBytesReader(w, request.Body, maxRequest)).Decode(&q)
	if err == nil {
		err = r.answer(w, q)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
	}
}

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

// Serve answers requests until the listener is closed.
func (r Router) Serve(listener net.Listener) {
	_ = (&http.Server{Handler: r, ReadHeaderTimeout: time.Minute}).Serve(listener)
}

// Call sends a request to the daemon at a socket and returns the reply.
func Call(ctx context.Context, socket string, q Request) ([]byte, error) {
	body, err := json.Marshal(q)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://segue/", bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", socket)
	}}
	response, err := transport.RoundTrip(request)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("no permission to use %s: be root or in the group segue", socket)
	case err != nil:
		return nil, fmt.Errorf("no daemon answers at %s: start one with segue run, or name its socket with --socket or SEGUE_SOCKET (%w)", socket, err)
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		return nil, errors.New(string(bytes.TrimSpace(reply)))
	}
	return reply, err
}

// restrictSocket makes the socket private before it has a name: Linux gives the file the socket's mode.
func restrictSocket(_, _ string, conn syscall.RawConn) (err error) {
	closed := conn.Control(func(fd uintptr) { err = syscall.Fchmod(int(fd), 0o600) })
	return errors.Join(closed, err)
}
