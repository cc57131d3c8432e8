package live

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/tools/whatif/picture"
	"github.com/segue-routing/segue/spf"
)

// Serve answers on a listener until ctx ends. Besides an address or localhost, a request may be for one host name.
func (m *Map) Serve(ctx context.Context, listener net.Listener, hostName string) error {
	server := &http.Server{
		Handler:           guard(m.routes(), hostName),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       time.Minute,
		BaseContext:       func(net.Listener) context.Context { return ctx },
	}
	stop := context.AfterFunc(ctx, func() { _ = server.Close() })
	defer stop()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// routes answers GET and HEAD alone.
func (m *Map) routes() http.Handler {
	page := picture.LivePage()
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = w.Write(page) // An error means that the browser has gone.
	})
	mux.HandleFunc("GET /api/chart", m.serveChart)

	// Each kind of question has its own queue, so that a long ranking does not hold up a path.
	mux.Handle("GET /api/journeys", answer(m, (*view).journeys))
	mux.Handle("GET /api/outcome", answer(m, (*view).outcome))
	mux.Handle("GET /api/ranking", answer(m, (*view).ranking))
	mux.Handle("GET /api/policy", answer(m, (*view).policy))
	return mux
}

// guard keeps other web sites out. One that points its own name at this address (DNS rebinding) still sends that name as
// the host, and a browser says when it makes a request for another site's page.
func guard(next http.Handler, hostName string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Content-Security-Policy", "frame-ancestors 'none'")

		host := (&url.URL{Host: r.Host}).Hostname()
		_, notAddress := netip.ParseAddr(host)
		isOurs := notAddress == nil || strings.EqualFold(host, "localhost") || host != "" && strings.EqualFold(host, hostName)
		site := r.Header.Get("Sec-Fetch-Site")
		switch {
		case !isOurs:
			http.Error(w, fmt.Sprintf("this map is not served as %q: use its address, or give --listen that name", host),
				http.StatusMisdirectedRequest)
		case r.URL.Path != "/" && (site == "cross-site" || site == "same-site"):
			http.Error(w, "only the map's own page may ask this", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// algorithmOf returns the algorithm that a request names, or else that of the flags.
func (m *Map) algorithmOf(query url.Values) (spf.Algorithm, error) {
	if query.Get("algorithm") == "" {
		return m.Options.Algorithm, nil
	}
	number, err := strconv.ParseUint(query.Get("algorithm"), 10, 8)
	if err != nil {
		return 0, fmt.Errorf("%q is not the number of an algorithm", query.Get("algorithm"))
	}
	return spf.Algorithm(number), nil
}

// serveChart sends nothing if the page has the latest version.
func (m *Map) serveChart(w http.ResponseWriter, r *http.Request) {
	algorithm, err := m.algorithmOf(r.URL.Query())
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	switch v, err := m.latest(r.Context(), algorithm); {
	case err != nil:
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	case v.chart.Version == r.URL.Query().Get("version"):
		w.WriteHeader(http.StatusNoContent)
	default:
		writeJSON(w, v.chart)
	}
}

// answer serves a question about the version of the network that the page has, whose indexes the answer uses. It computes one
// answer at a time, since each may take every CPU and much memory.
func answer[T any](m *Map, compute func(*view, context.Context, url.Values) (T, error)) http.Handler {
	turn := make(chan struct{}, 1)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case turn <- struct{}{}:
			defer func() { <-turn }()
		case <-r.Context().Done():
			return
		}

		query := r.URL.Query()
		algorithm, err := m.algorithmOf(query)
		v := m.viewAt(query.Get("version"), algorithm)
		if err == nil && v == nil {
			http.Error(w, "the network has changed", http.StatusConflict)
			return
		}
		var result T
		if err == nil {
			result, err = compute(v, r.Context(), query)
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		writeJSON(w, result)
	})
}

func writeJSON[T any](w http.ResponseWriter, value T) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // An error means that the browser has gone.
}
