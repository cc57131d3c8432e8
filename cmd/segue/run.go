package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/daemon"
	"github.com/segue-routing/segue/internal/daemon/handover"
	"github.com/segue-routing/segue/internal/daemon/tuning"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
)

const runHelp = `Run the routing daemon in the foreground.

  SIGHUP    loads the file again
  SIGTERM   stops; where graceful restart is on, it tells the neighbours and leaves the routes in place
  SIGINT    stops for good, and removes the routes`

func runCommand(socket controlSocket) *cobra.Command {
	cmd := &cobra.Command{Use: "run --config FILE", Short: "Run the routing daemon", Long: runHelp, Args: takes(0, 0)}
	var options daemon.Options
	cmd.Flags().StringVar(&options.ConfigFile, "config", "", "the configuration: JSON, XML or YAML")
	_ = cmd.MarkFlagRequired("config") // It has just been defined.
	cmd.Flags().StringVar(&options.StateDir, "state-dir", "/var/lib/segue", "where commits and host keys are kept")
	plane := choiceFlag(cmd, "dataplane", "", "what forwards labels (or set SEGUE_DATAPLANE)",
		cmp.Or(os.Getenv("SEGUE_DATAPLANE"), string(router.AutoPlane)), router.PlaneChoices()...)
	addRemoteFlags(cmd.Flags(), &options.Remote)
	levelName := choiceFlag(cmd, "log-level", "", "the least that is logged", "info", "debug", "info", "warn", "error")
	role := choiceFlag(cmd, handover.RoleFlag, "", "this process's part in segue upgrade", "",
		string(handover.AsSuccessor), string(handover.AsRelay))
	_ = cmd.Flags().MarkHidden(handover.RoleFlag) // It has just been defined.

	cmd.RunE = func(*cobra.Command, []string) error {
		var level slog.Level
		if err := level.UnmarshalText([]byte(*levelName)); err != nil {
			return err
		}
		if !slices.Contains(router.PlaneChoices(), *plane) { // The flag has checked any value of its own.
			return fmt.Errorf("SEGUE_DATAPLANE is %q: use %s", *plane, strings.Join(router.PlaneChoices(), " or "))
		}
		tuning.Apply()

		reload := make(chan os.Signal, 1)
		signal.Notify(reload, syscall.SIGHUP)
		signal.Ignore(syscall.SIGPIPE) // A log reader that leaves must not take the router with it.

		log, flush := logging.New(os.Stderr, level)
		defer flush()

		options.Socket = *socket.path
		options.Dataplane = router.PlaneName(*plane)
		options.Reload = reload
		options.Log = log
		options.FlushLog = flush
		options.Version = thisBuild().Version
		options.Role = handover.Role(*role)
		return daemon.Run(untilSignalled(), options)
	}
	return cmd
}

// addRemoteFlags adds the flags that turn on management over the network.
func addRemoteFlags(flags *pflag.FlagSet, remote *northbound.Remote) {
	flags.StringVar(&remote.NETCONF, "netconf", "", "serve NETCONF over SSH at this `address`, like :830, or :830@mgmt in a VRF")
	flags.StringVar(&remote.RESTCONF, "restconf", "", "serve RESTCONF over TLS at this `address`, like :443")
	flags.StringVar(&remote.GNMI, "gnmi", "", "serve gNMI over TLS at this `address`, like :9339")
	flags.StringVar(&remote.Metrics, "metrics", "",
		"serve /metrics, /healthz and /readyz over plain HTTP at this `address`, like 127.0.0.1:9100")
	flags.StringVar(&remote.TLSCert, "tls-cert", "", "the server's certificate, a PEM `file`; without it one is made and kept")
	flags.StringVar(&remote.TLSKey, "tls-key", "", "its key, a PEM `file`")
	flags.StringVar(&remote.TLSCA, "tls-ca", "",
		"the authorities for client certificates, a PEM `file`; the common name is the user")
	flags.StringVar(&remote.YANGDir, "yang-dir", "",
		"a `directory` of published modules, for clients to fetch (default /usr/share/yang/modules/segue)")
	flags.BoolVar(&remote.SSHSHA1, "ssh-sha1", false, "also offer SHA-1 in NETCONF's SSH, for old clients")
}

// untilSignalled returns a context that SIGINT or SIGTERM ends. Its cause tells the daemon which it was.
// A second signal ends the program at once.
func untilSignalled() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		received := <-signals
		signal.Stop(signals)
		if received == os.Interrupt {
			cancel(daemon.ErrShutdown)
		} else {
			cancel(nil)
		}
	}()
	return ctx
}
