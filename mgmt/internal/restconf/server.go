package restconf

import (
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/modules"
)

const (
	// root is the path of the API resource, which RFC 8040 writes as {+restconf}.
	root = "/restconf"

	maxHeaderBytes = 64 << 10
)

// transport is the state that all RESTCONF requests share.
type transport struct {
	*core.Server
	address string // the host and port of the listener
	modules modules.Files
}

// Serve starts to answer RESTCONF clients on a listener, and returns at once. It closes the listener and all
// connections when the context ends. Clients can download the given YANG files. Serve also adds
// /restconf-state to the server's operational datastore.
func Serve(ctx context.Context, server *core.Server, listener net.Listener, config *tls.Config, files modules.Files) {
	t := &transport{Server: server, address: listener.Addr().String(), modules: files}
	server.Report(t.writeState)

	limits := server.Limits
	httpServer := &http.Server{
		Handler:           t,
		TLSConfig:         config.Clone(),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: limits.Login,
		IdleTimeout:       limits.Login,
		MaxHeaderBytes:    maxHeaderBytes,
		HTTP2:             &http.HTTP2Config{WriteByteTimeout: limits.Stall, MaxConcurrentStreams: 2 * limits.Sessions},
		ErrorLog:          slog.NewLogLogger(server.Log.Handler(), slog.LevelDebug),
	}
	context.AfterFunc(ctx, func() { _ = httpServer.Close() })
	go func() { _ = httpServer.ServeTLS(listener, "", "") }()
}

// ServeHTTP answers one request. If an error comes after the response has started, it aborts the response, so
// that the client does not take a part of it for the whole.
func (t *transport) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := &exchange{transport: t, request: r, response: w, controller: http.NewResponseController(w)}
	x.setBodyDeadline()
	x.setHeader("Cache-Control", "no-cache") // RFC 8040 5.5
	x.setHeader("X-Content-Type-Options", "nosniff")

	err := t.Guard(x.serve)
	if err != nil && !x.responseStarted {
		err = t.Guard(func() error { return x.sendErrors(err) })
	}
	if err != nil {
		panic(http.ErrAbortHandler)
	}
}

// serve logs the client in, reads the rest of the request, and answers it.
func (x *exchange) serve() error {
	// The format is chosen first because errors are sent in it too. That the client accepts neither format
	// matters only for the resources that are YANG data.
	notAcceptable := x.negotiateFormat()

	if x.request.URL.Path == hostMetaPath { // This needs no login.
		if err := x.parseQuery(); err != nil {
			return err
		}
		return x.readOnly(x.getHostMeta)
	}

	if err := x.openSession(); err != nil {
		return err
	}
	defer x.session.Close()

	intake := x.session.Intake(x.request.Body, x.setBodyDeadline)
	defer intake.Done()
	bodyErr := x.readBody(intake)
	if err := cmp.Or(bodyErr, x.checkBody(), x.parseQuery()); err != nil {
		return err
	}

	segments, err := segmentsUnderRoot(x.request.URL)
	if err != nil {
		return err
	}
	switch {
	case len(segments) > 0 && segments[0] == "streams":
		// A stream may last for ever, so it must not hold a body, or the turn that a large one takes.
		x.body = nil
		intake.Done()
		return x.serveStream(segments[1:])
	case len(segments) == 2 && segments[0] == "yang":
		return x.readOnly(x.getModule)
	case notAcceptable != nil:
		return notAcceptable
	}
	return x.routeYANGData(segments)
}

// openSession authenticates the client by its TLS certificate or by HTTP Basic authentication (RFC 8040 2.5),
// and sets x.session, which the caller must close.
func (x *exchange) openSession() error {
	offered := core.Credentials{TLS: x.request.TLS}
	if user, password, given := x.request.BasicAuth(); given {
		offered.User = user
		offered.Password = &password
	}
	client, err := x.Authenticate(core.RESTCONF, x.request.RemoteAddr, offered)
	if err != nil {
		x.setHeader("WWW-Authenticate", `Basic realm="segue", charset="UTF-8"`)
		return withStatus(http.StatusUnauthorized, err)
	}

	x.session, err = x.Open(x.request.Context(), client)
	return err
}

// segmentsUnderRoot returns the segments of a URI's path that follow the root. They are still percent-encoded,
// because a list key may hold an encoded slash, comma or equals sign.
func segmentsUnderRoot(uri *url.URL) ([]string, error) {
	path := strings.TrimSuffix(uri.EscapedPath(), "/")
	segments := strings.Split(path, "/") // The first is the empty one before the leading slash.
	if len(segments) < 2 || "/"+segments[1] != root {
		return nil, notFound("RESTCONF is under " + root)
	}
	return segments[2:], nil
}

// unescapeSegment decodes a segment of the request's path. It cannot fail, because net/http has already refused
// any path that is wrongly escaped.
func unescapeSegment(segment string) string {
	unescaped, _ := url.PathUnescape(segment)
	return unescaped
}

// routeYANGData answers a request for one of the resources that are sent as YANG data (RFC 8040 3).
func (x *exchange) routeYANGData(segments []string) error {
	if len(segments) == 0 {
		return x.readOnly(x.getAPIResource)
	}

	switch first, rest := segments[0], segments[1:]; {
	case first == "data":
		return x.serveData(resource{datastoreURI: root + "/data", datastore: combinedDatastore}, rest)
	case first == "ds" && len(rest) > 0: // RFC 8527
		identity := unescapeSegment(rest[0])
		datastore, err := core.DatastoreOf(identity)
		if err != nil {
			return withStatus(http.StatusNotFound, err)
		}
		return x.serveData(resource{datastoreURI: root + "/ds/" + identity, datastore: datastore}, rest[1:])
	case first == "operations" && len(rest) == 0:
		return x.readOnly(x.getOperations)
	case first == "operations" && len(rest) == 1:
		return x.serveRPC(unescapeSegment(rest[0]))
	case first == "yang-library-version" && len(rest) == 0:
		return x.readOnly(x.getLibraryVersion)
	}
	return notFound("there is no such resource")
}
