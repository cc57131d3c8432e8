package main

import (
	"context"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/daemon"
)

// tuneRuntime changes some of Go's defaults, unless the environment sets them.
func tuneRuntime() {
	// Most of the heap is the database and the routes, which stay.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(50)
	}
	// Computation, the FIB, a reader and the collector may all be busy, and hellos and BFD must not queue behind them.
	if least := 5; os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) < least {
		runtime.GOMAXPROCS(least)
	}
	// While routes are written, Go's monitor thread wakes every 20 µs, and a single processor must break off for it.
	if runtime.NumCPU() == 1 {
		const slack = 2 * time.Millisecond
		_, _, _ = syscall.AllThreadsSyscall(unix.SYS_PRCTL, unix.PR_SET_TIMERSLACK, uintptr(slack), 0) // a build with cgo does without
	}
}

func runCommand(socket *string) *cobra.Command {
	var options daemon.Options
	command := &cobra.Command{
		Use:   "run --config FILE",
		Short: "Run the routing daemon",
		Long: `Run the routing daemon in the foreground.

  SIGHUP    loads the file again
  SIGTERM   stops; where graceful restart is on, it tells the neighbours and leaves the routes in place
  SIGINT    stops for good, and removes the routes`,
		Args: takes(0, 0),
	}
	command.Flags().StringVar(&options.ConfigFile, "config", "", "the configuration: JSON, XML or YAML")
	command.Flags().StringVar(&options.StateDir, "state-dir", "/var/lib/segue", "where commits and host keys are kept")
	flags := command.Flags()
	remote := &options.Remote
	flags.StringVar(&remote.NETCONF, "netconf", "", "serve NETCONF over SSH at this `address`, like :830")
	flags.StringVar(&remote.RESTCONF, "restconf", "", "serve RESTCONF over TLS at this `address`, like :443")
	flags.StringVar(&remote.GNMI, "gnmi", "", "serve gNMI over TLS at this `address`, like :9339")
	flags.StringVar(&remote.Metrics, "metrics", "", "serve /metrics, /healthz and /readyz over plain HTTP at this `address`, like 127.0.0.1:9100")
	flags.StringVar(&remote.TLSCert, "tls-cert", "", "the server's certificate, a PEM `file`; without it one is made and kept")
	flags.StringVar(&remote.TLSKey, "tls-key", "", "its key, a PEM `file`")
	flags.StringVar(&remote.TLSCA, "tls-ca", "", "the authorities for client certificates, a PEM `file`; the common name is the user")
	flags.StringVar(&remote.YANGDir, "yang-dir", "", "a `directory` of published modules, for NETCONF and RESTCONF clients to fetch")
	_ = command.MarkFlagRequired("config") // it was just defined
	levelName := choiceFlag(command, "log-level", "", "the least that is logged", "info", "debug", "info", "warn", "error")
	command.RunE = func(*cobra.Command, []string) error {
		var level slog.Level
		if err := level.UnmarshalText([]byte(*levelName)); err != nil {
			return err
		}
		tuneRuntime()
		reload := make(chan os.Signal, 1)
		signal.Notify(reload, syscall.SIGHUP)
		signal.Ignore(syscall.SIGPIPE) // a log reader that leaves must not take the router with it
		log, flush := logging.New(os.Stderr, level)
		defer flush()
		options.Socket = *socket
		options.Reload = reload
		options.Log = log
		return daemon.Run(untilSignalled(), options)
	}
	return command
}

// untilSignalled returns a context whose cause says how the daemon is to leave. A second signal ends the program at once.
func untilSignalled() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		var cause error
		if <-signals == os.Interrupt {
			cause = daemon.ErrShutdown
		}
		signal.Stop(signals)
		cancel(cause)
	}()
	return ctx
}
