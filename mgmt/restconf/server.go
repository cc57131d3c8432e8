package restconf

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/modules"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

const root = "/restconf"

type transport struct {
	*core.Server
	address string // that it listens on
	modules modules.Files
}

// Serve starts to answer on a listener, until the context ends.
func Serve(ctx context.Context, server *core.Server, listener net.Listener, config *tls.Config, files modules.Files) {
	t := &transport{server, listener.Addr().String(), files}
	server.Report(t.writeState)
	web := &http.Server{
		Handler: t, TLSConfig: config.Clone(), BaseContext: func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: server.Limits.Login, IdleTimeout: server.Limits.Login, MaxHeaderBytes: 64 << 10,
		HTTP2:    &http.HTTP2Config{WriteByteTimeout: server.Limits.Stall, MaxConcurrentStreams: 2 * server.Limits.Sessions},
		ErrorLog: slog.NewLogLogger(server.Log.Handler(), slog.LevelDebug),
	}
	context.AfterFunc(ctx, func() { _ = web.Close() })
	go func() { _ = web.ServeTLS(listener, "", "") }()
}

// ServeHTTP answers one request.
func (t *transport) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := &exchange{transport: t, w: w, r: r, connection: http.NewResponseController(w)}
	x.awaitBody()
	w.Header().Set("Cache-Control", "no-cache") // RFC 8040 5.5
	w.Header().Set("X-Content-Type-Options", "nosniff")
	err := t.Guard(x.serve)
	if err != nil && !x.answered {
		err = t.Guard(func() error { return x.fail(err) })
	}
	if err != nil {
		panic(http.ErrAbortHandler) // so that half a reply is not taken for a whole one
	}
}

func (x *exchange) serve() error {
	unacceptable := x.negotiate()
	if x.r.URL.Path == "/.well-known/host-meta" { // RFC 8040 3.1
		return x.readOnly(func() error {
			return x.send(http.StatusOK, "application/xrd+xml", `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">`+"\n"+`  <Link rel="restconf" href="`+root+`"/>`+"\n</XRD>\n")
		})
	}
	credentials := core.Credentials{TLS: x.r.TLS}
	if user, password, given := x.r.BasicAuth(); given {
		credentials.User = user
		credentials.Password = &password
	}
	client, err := x.Authenticate(core.RESTCONF, x.r.RemoteAddr, credentials)
	if err != nil {
		x.w.Header().Set("WWW-Authenticate", `Basic realm="segue", charset="UTF-8"`)
		return statusError{http.StatusUnauthorized, err}
	}
	x.session, err = x.Open(x.r.Context(), client)
	if err != nil {
		return err
	}
	defer x.session.Close()
	intake := x.session.Intake(x.r.Body, x.awaitBody)
	defer intake.Done()
	if err := errors.Join(x.readBody(intake), x.readParameters()); err != nil {
		return err
	}
	steps := strings.Split(strings.TrimSuffix(x.r.URL.EscapedPath(), "/"), "/")
	if len(steps) < 2 || "/"+steps[1] != root {
		return notFound("RESTCONF is under " + root)
	}
	steps = steps[2:]
	switch {
	case len(steps) > 0 && steps[0] == "streams":
		x.body = nil
		intake.Done()
		return x.stream(steps[1:])
	case len(steps) == 2 && steps[0] == "yang":
		return x.readOnly(func() error { return x.sendModule(path.Base(x.r.URL.Path)) })
	case unacceptable != nil:
		return unacceptable
	}
	return x.route(steps)
}

func (x *exchange) route(steps []string) error {
	switch {
	case len(steps) == 0:
		return x.readOnly(x.apiResource)
	case steps[0] == "data":
		return x.dataResource(resource{prefix: root + "/data"}, steps[1:])
	case steps[0] == "ds" && len(steps) > 1:
		identity, _ := url.PathUnescape(steps[1]) // the server has checked the escapes
		datastore, err := core.DatastoreOf(identity)
		if err != nil {
			return statusError{http.StatusNotFound, err}
		}
		return x.dataResource(resource{prefix: root + "/ds/" + identity, datastore: datastore}, steps[2:])
	case steps[0] == "operations" && len(steps) == 1:
		return x.readOnly(x.listOperations)
	case steps[0] == "operations" && len(steps) == 2:
		return x.rpc(steps[1])
	case steps[0] == "yang-library-version" && len(steps) == 1:
		return x.readOnly(func() error { return x.sendOwn("yang-library-version", `"`+libraryVersion()+`"`, libraryVersion()) })
	}
	return notFound("there is no such resource")
}

func libraryVersion() string { return schema.Load().Module("ietf-yang-library").Revision }

// apiResource follows RFC 8040 3.3.
func (x *exchange) apiResource() error {
	depth, err := x.depth()
	if err != nil {
		return err
	}
	fields, narrowed := x.take("fields")
	var asJSON, asXML []string
	for _, member := range [][3]string{{"data", "{}"}, {"operations", "{}"}, {"yang-library-version", `"` + libraryVersion() + `"`, libraryVersion()}} {
		if narrowed && strings.Contains(";"+fields+";", ";"+member[0]+";") || !narrowed && depth != 1 {
			asJSON = append(asJSON, fmt.Sprintf("%q: %s", member[0], member[1]))
			asXML = append(asXML, fmt.Sprintf("<%s>%s</%[1]s>", member[0], member[2]))
		}
	}
	return x.sendOwn("restconf", "{"+strings.Join(asJSON, ", ")+"}", strings.Join(asXML, ""))
}

// sendOwn sends a node of ietf-restconf, given its content in each format.
func (x *exchange) sendOwn(name, asJSON, asXML string) error {
	if err := x.noMoreParameters(); err != nil {
		return err
	}
	return x.sendData(http.StatusOK, x.wrapped("ietf-restconf", name, func(w io.Writer) error {
		_, err := io.WriteString(w, map[tree.Format]string{tree.JSON: asJSON, tree.XML: asXML}[x.format])
		return err
	}))
}
