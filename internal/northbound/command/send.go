package command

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
	"net/url"
	"os"
)

const (
	// ErrorTrailer is the HTTP trailer that says why a reply broke off, when it was too late for a status.
	ErrorTrailer = "Segue-Error"
	// RefusalType is the media type of a Refusal. A request asks for it with Accept. Other errors are plain text.
	RefusalType = "application/json"
	// SudoHeader names the user who has run the command through sudo, escaped as in a URL. It is no field of a Request
	// so that an older daemon ignores it.
	SudoHeader = "Segue-Sudo-User"
)

// ErrBrokeOff is the error of a reply that ends too soon, and without a reason.
var ErrBrokeOff = errors.New("the reply broke off: the daemon has stopped, or this command was too slow to read it")

// Refusal is an error of the daemon's that is made of faults.
type Refusal struct {
	Text   string
	Faults []Fault
}

func (r *Refusal) Error() string { return r.Text }

// Fault is one thing that is wrong with a request. Its fields are those of mgmt.Error.
type Fault struct {
	File    string
	Line    int
	Path    string
	Problem string
	Fix     string
}

// Call sends a request to the daemon at a socket, and returns the whole reply.
func Call(ctx context.Context, socket string, request Request) ([]byte, error) {
	var reply bytes.Buffer
	err := Copy(ctx, &reply, socket, request)
	return reply.Bytes(), err
}

// Copy sends a request to the daemon at a socket, and passes the reply on as it comes.
func Copy(ctx context.Context, w io.Writer, socket string, request Request) error {
	reply, err := Open(ctx, socket, request)
	if err != nil {
		return err
	}
	defer reply.Close()

	_, err = io.Copy(w, reply)
	return err
}

// Open sends a request to the daemon at a socket, and returns once the daemon has accepted it.
// The caller reads the reply, and must close it.
func Open(ctx context.Context, socket string, request Request) (io.ReadCloser, error) {
	body, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://segue/", bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	post.Header.Set("Accept", RefusalType)
	post.Header.Set(SudoHeader, url.QueryEscape(os.Getenv("SUDO_USER")))

	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", socket)
	}
	transport := &http.Transport{DisableKeepAlives: true, DialContext: dial}
	response, err := transport.RoundTrip(post)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("no permission to use %s: be root or in the group segue", socket)
	}
	if err != nil {
		const advice = "start one with segue run, or name its socket with --socket or SEGUE_SOCKET"
		return nil, fmt.Errorf("no daemon answers at %s: %s (%w)", socket, advice, err)
	}

	if response.StatusCode != http.StatusOK {
		defer response.Body.Close()
		return nil, readError(response)
	}
	return reply{response}, nil
}

// readError returns the error in the body of a response that is not a success.
func readError(response *http.Response) error {
	body, err := io.ReadAll(response.Body)

	var refusal Refusal
	if response.Header.Get("Content-Type") == RefusalType && json.Unmarshal(body, &refusal) == nil {
		return &refusal
	}
	return errors.Join(errors.New(string(bytes.TrimSpace(body))), err)
}

// reply reads the body of a response. If the reply is incomplete, it ends with the reason in place of io.EOF.
type reply struct{ response *http.Response }

func (r reply) Read(into []byte) (int, error) {
	n, err := r.response.Body.Read(into)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return n, ErrBrokeOff
	}
	if reason := r.response.Trailer.Get(ErrorTrailer); err != nil && reason != "" {
		return n, errors.New(reason)
	}
	return n, err
}

func (r reply) Close() error { return r.response.Body.Close() }
