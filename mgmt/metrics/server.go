package metrics

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// probePatience is how long the protocols may take to answer before the daemon counts as stuck.
const probePatience = 5 * time.Second

// Router is what is being watched.
type Router struct {
	State func() (*router.State, error)
	// Settled reports whether the protocols have converged since the start. It fails if they do not answer.
	Settled func(context.Context) (bool, error)
}

// Serve starts to answer on a listener, until the context ends.
func Serve(ctx context.Context, server *core.Server, listener net.Listener, router Router) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{server, router}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	mux.Handle("GET /healthz", probe(server, router, false))
	mux.Handle("GET /readyz", probe(server, router, true))
	web := &http.Server{
		Handler: mux, ReadTimeout: server.Limits.Login, WriteTimeout: server.Limits.Stall, MaxHeaderBytes: 16 << 10,
		ErrorLog: slog.NewLogLogger(server.Log.Handler(), slog.LevelDebug),
	}
	context.AfterFunc(ctx, func() { _ = web.Close() })
	go func() { _ = web.Serve(listener) }()
}

func probe(server *core.Server, router Router, needsConvergence bool) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), probePatience)
		defer cancel()
		var settled bool
		switch err := server.Guard(func() (err error) { settled, err = router.Settled(ctx); return err }); {
		case err != nil:
			http.Error(w, "the protocols do not answer", http.StatusServiceUnavailable)
		case needsConvergence && !settled:
			http.Error(w, "the protocols have yet to converge", http.StatusServiceUnavailable)
		default:
			fmt.Fprintln(w, "ok")
		}
	}
}
