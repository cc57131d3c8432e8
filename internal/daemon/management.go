package daemon

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"time"

	"github.com/segue-routing/segue/internal/daemon/handover"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/tools/views"
	_ "github.com/segue-routing/segue/mgmt/server" // It registers what northbound.Open returns.
)

// Options is what the command line chooses.
type Options struct {
	ConfigFile string
	Socket     string // the path of the control socket
	StateDir   string
	Remote     northbound.Remote
	Dataplane  router.PlaneName // one of router.PlaneChoices
	// Reload has the daemon commit the configuration file again, each time that it receives.
	Reload <-chan os.Signal
	Log    *slog.Logger

	// These are for upgrades, in which the process ends without Run returning.
	Version  string
	Role     handover.Role
	FlushLog func()
}

// management is the daemon's management plane: the configuration store, and the transports that lead to it.
type management struct {
	server northbound.Server
}

// openManagement opens the store and the sockets. Nothing is answered until serve is called.
func openManagement(options Options, inherited *northbound.Handover) (*management, error) {
	server, err := northbound.Open(northbound.Options{
		ConfigFile: options.ConfigFile,
		StateDir:   options.StateDir,
		Socket:     options.Socket,
		Remote:     options.Remote,
		Log:        options.Log,
		Inherited:  inherited,
	})
	if err != nil {
		return nil, err
	}
	return &management{server: server}, nil
}

func (m *management) close() { m.server.Close() }

// serve puts the daemon under management. It returns once the daemon has its configuration, and configured has
// returned too.
func (m *management) serve(ctx context.Context, d *daemon, configured func()) {
	m.server.Serve(ctx, northbound.Router{
		Configure:     func(config *router.Config) { d.configure(ctx, config) },
		State:         d.stateReader(ctx),
		Clear:         func(what igp.Clear) error { return d.clear(ctx, what) },
		ClearLDP:      func(what ldpdata.Clear) error { return d.clearLDP(ctx, what) },
		Configured:    configured,
		Upgrade:       d.requestUpgrade,
		Probe:         d.probe,
		Settled:       d.settled,
		Notifications: &d.notifications,
		Views:         views.Tools{},
	})
}

// clear has adjacencies start again, in whichever VRFs have the instances.
func (d *daemon) clear(ctx context.Context, what igp.Clear) error {
	var refusals []error
	for ctx, each := range d.domains(ctx) {
		refusal, err := within(ctx, each, func(now time.Time) error { return each.protocols.Clear(now, what) })
		refusals = append(refusals, cmp.Or(err, refusal))
	}
	return router.CombineRefusals(refusals)
}

// settled reports whether every VRF that runs has converged since it started. It fails if one does not answer.
func (d *daemon) settled(ctx context.Context) (bool, error) {
	all := true
	for whileRunning, each := range d.domains(ctx) {
		settled, err := within(whileRunning, each, each.protocols.Settled)
		hasStopped := ctx.Err() == nil && whileRunning.Err() != nil
		if err != nil && !hasStopped {
			return false, err
		}
		all = all && settled
	}
	return all, nil
}
