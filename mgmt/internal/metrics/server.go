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

const (
	// probeTimeout is how long the protocols may take to answer before the daemon counts as stuck.
	probeTimeout = 5 * time.Second
	// maxScrapes is how many scrapes are served at once. Each takes a snapshot of the whole router.
	maxScrapes = 4
	// maxLabelScrapes is the same for those that have two series for each label, all in memory at once.
	maxLabelScrapes = 2
	maxHeaderBytes  = 16 << 10
)

// Router is how this package reads the running router. Both functions are called from many goroutines.
type Router struct {
	// State returns a snapshot.
	State func() (*router.State, error)
	// Settled reports whether the protocols have converged since the start. It fails if they do not answer.
	Settled func(context.Context) (bool, error)
}

// Serve starts to answer on a listener, and returns at once. It closes the listener when the context ends.
func Serve(ctx context.Context, server *core.Server, listener net.Listener, router Router) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collector{server, router},
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)

	labels := prometheus.NewRegistry()
	labels.MustRegister(labelCollector{collector{server, router}})

	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	mux.Handle("GET /metrics/labels", promhttp.HandlerFor(labels, promhttp.HandlerOpts{MaxRequestsInFlight: maxLabelScrapes}))
	mux.Handle("GET /healthz", probe{server: server, router: router})
	mux.Handle("GET /readyz", probe{server: server, router: router, needsConvergence: true})

	web := &http.Server{
		Handler:        mux,
		ReadTimeout:    server.Limits.Login,
		WriteTimeout:   server.Limits.Stall,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(server.Log.Handler(), slog.LevelDebug),
	}
	context.AfterFunc(ctx, func() { _ = web.Close() })
	go func() { _ = web.Serve(listener) }()
}

// probe answers 200 if the protocols respond and, where that is needed, have converged. Otherwise it answers 503.
type probe struct {
	server           *core.Server
	router           Router
	needsConvergence bool
}

func (p probe) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), probeTimeout)
	defer cancel()

	var settled bool
	err := p.server.Guard(func() (err error) {
		settled, err = p.router.Settled(ctx)
		return err
	})
	switch {
	case err != nil:
		http.Error(w, "the protocols do not answer", http.StatusServiceUnavailable)
	case p.needsConvergence && !settled:
		http.Error(w, "the protocols have yet to converge", http.StatusServiceUnavailable)
	default:
		fmt.Fprintln(w, "ok")
	}
}
