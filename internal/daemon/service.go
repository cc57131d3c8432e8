package daemon

import (
	"context"
	"os"
	"os/signal"
	"sync"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/northbound"
)

// notify tells the service manager, if there is one (sd_notify(3)).
func (d *daemon) notify(state string) {
	var err error
	if relay := d.upgrades.relay; relay != nil {
		err = relay.Notify(state)
	} else {
		_, err = systemd.SdNotify(false, state)
	}
	if err != nil {
		d.log.Warn("the service manager cannot be reached", "error", err)
	}
}

// reload commits the configuration file again, unless it has a fault.
func (d *daemon) reload(server northbound.Server) {
	d.notify(systemd.SdNotifyReloading + "\n" + systemd.SdNotifyMonotonicUsec())
	status := ""
	if err := server.Reload(); err != nil {
		status = "the configuration file is refused, and the running configuration kept"
		d.log.Error(status, "error", err.Error())
	}
	d.notify(systemd.SdNotifyReady + "\nSTATUS=" + status)
}

// ownChildren is held while the daemon has children of its own, whose exit status reapOrphans must not take.
var ownChildren sync.Mutex

// reapOrphans collects the exit status of orphaned processes, which is the duty of a container's first process.
func reapOrphans(ctx context.Context) {
	if os.Getpid() != 1 {
		return
	}
	ended := make(chan os.Signal, 1)
	signal.Notify(ended, unix.SIGCHLD)
	defer signal.Stop(ended)
	for {
		ownChildren.Lock()
		pid, _ := unix.Wait4(-1, nil, unix.WNOHANG, nil)
		ownChildren.Unlock()
		if pid > 0 {
			continue
		}
		select {
		case <-ctx.Done():
			return
		case <-ended:
		}
	}
}
