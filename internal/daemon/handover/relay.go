package handover

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"golang.org/x/sys/unix"
)

// relayVariable has a relay's descriptor for its channel, and the process ID of the daemon at the other end.
const relayVariable = "SEGUE_RELAY"

// relayPatience is the longest that a daemon and the relay wait for each other.
const relayPatience = 10 * time.Second

// Relay is a daemon's channel to the first process, which has stayed after an upgrade to stand for whichever daemon
// runs. That process passes signals one way and notices for the service manager the other, reaps orphans, and ends as
// the daemon does. So a service manager, a container's runtime or a shell need know nothing of upgrades.
//
// Only the daemon that is in charge has the channel. So when either end finds it closed, the other has ended.
type Relay struct{ channel *Channel }

// OpenRelay takes over the file that has come with Commit.
func OpenRelay(file *os.File) *Relay { return &Relay{channel: OpenChannel(file)} }

// File returns the channel, for a successor. It stays the Relay's.
func (r *Relay) File() *os.File { return r.channel.file }

// Announce tells the relay that this process is the daemon now.
func (r *Relay) Announce(executable string) error {
	return r.channel.Send(time.Now().Add(relayPatience), Message{Step: succession, PID: os.Getpid(), Executable: executable})
}

// Notify has the relay tell the service manager, which listens only to the process that it has started.
func (r *Relay) Notify(state string) error {
	return r.channel.Send(time.Now().Add(relayPatience), Message{Step: notice, Text: state})
}

// Follow passes on each signal that the relay gets, in the background. If the relay is killed, so is this process, for
// it was the daemon that was meant. Follow returns once the predecessor has gone, with all its sockets.
func (r *Relay) Follow(deliver func(syscall.Signal)) {
	ready := make(chan struct{}, 1)
	go func() {
		for {
			message, err := r.channel.Receive(time.Time{})
			switch {
			case err != nil:
				_ = unix.Kill(os.Getpid(), unix.SIGKILL)
				return
			case message.Step == signalled:
				deliver(message.Signal)
			case message.Step == relayReady && len(ready) == 0:
				ready <- struct{}{}
			}
		}
	}()
	select {
	case <-ready:
	case <-time.After(relayPatience):
	}
}

// BecomeRelay turns this process into the relay of a daemon, at the other end of a channel. The relay runs the daemon's
// program, so that no old one stays in use. It returns only if neither that nor our own can be run.
func BecomeRelay(channel *Channel, daemon int, executable string) error {
	fd := descriptor(channel.file)
	defer runtime.KeepAlive(channel)
	if _, err := unix.FcntlInt(uintptr(fd), unix.F_SETFD, 0); err != nil {
		return err
	}
	// An ignored signal stays so in the next program, which could not yet handle it.
	signal.Ignore(unix.SIGHUP, unix.SIGINT)

	environment := append(environmentWithout(relayVariable), fmt.Sprintf("%s=%d %d", relayVariable, fd, daemon))
	words := arguments(executable, AsRelay)
	return errors.Join(unix.Exec(executable, words, environment), unix.Exec(ownProgram, words, environment))
}

// relayProcess is the relay's own state.
type relayProcess struct {
	log     *slog.Logger
	channel *Channel
	daemon  int
	// status is how the daemon has ended, once it has been reaped.
	status   *unix.WaitStatus
	stopping bool
}

// RunRelay is the whole life of a relay. It returns the status to exit with, which is the daemon's. It calls started
// once it has nothing more to set up.
func RunRelay(log *slog.Logger, started func()) (status int, err error) {
	r := &relayProcess{log: log}
	var fd uintptr
	if _, err := fmt.Sscan(os.Getenv(relayVariable), &fd, &r.daemon); err != nil {
		return 0, errNotForUsers
	}
	r.channel = OpenChannel(os.NewFile(fd, "channel"))

	// Each later daemon is the child of the one before, and is to become ours when that ends.
	if err := unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0); err != nil {
		log.Warn("the exit status of a later daemon will not be known", "error", err)
	}
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, unix.SIGHUP, unix.SIGINT, unix.SIGTERM)
	orphans := make(chan os.Signal, 1)
	signal.Notify(orphans, unix.SIGCHLD)
	last := make(chan Message)
	go func() { last <- r.passOnNotices() }()
	r.send(Message{Step: relayReady})
	started()

	for {
		r.reap()
		select {
		case <-orphans:
		case received := <-signals:
			number := received.(syscall.Signal)
			if isSecondStop := r.passOnSignal(number); isSecondStop {
				return killedStatus(number), nil
			}
		case message := <-last:
			status := r.awaitDaemon()
			if message.Step != succession {
				return status, nil
			}
			return 0, BecomeRelay(r.channel, message.PID, message.Executable)
		}
	}
}

// send ignores errors. If the daemon has gone, passOnNotices finds that too.
func (r *relayProcess) send(message Message) {
	_ = r.channel.Send(time.Now().Add(relayPatience), message)
}

// passOnNotices returns the message of a successor, or the zero one when the daemon has ended without any.
func (r *relayProcess) passOnNotices() Message {
	for {
		message, err := r.channel.Receive(time.Time{})
		if err != nil || message.Step == succession {
			return message
		}
		if message.Step != notice {
			continue
		}
		if _, err := systemd.SdNotify(false, message.Text); err != nil {
			r.log.Warn("the service manager cannot be reached", "error", err)
		}
	}
}

// passOnSignal sends a message, and not the signal itself. A service manager may signal both processes, and the daemon
// would take that for a second signal, which ends it at once.
func (r *relayProcess) passOnSignal(number syscall.Signal) (isSecondStop bool) {
	isStop := number != unix.SIGHUP
	if isStop && r.stopping {
		return true
	}
	r.stopping = r.stopping || isStop
	r.send(Message{Step: signalled, Signal: number})
	return false
}

// reap collects the children that have ended.
func (r *relayProcess) reap() {
	for {
		var status unix.WaitStatus
		pid, _ := unix.Wait4(-1, &status, unix.WNOHANG, nil)
		if pid <= 0 {
			return
		}
		if pid == r.daemon {
			r.status = &status
		}
	}
}

// awaitDaemon returns the daemon's exit status, as a shell would give it.
func (r *relayProcess) awaitDaemon() int {
	for r.status == nil {
		var status unix.WaitStatus
		_, err := unix.Wait4(r.daemon, &status, 0, nil)
		if err == nil {
			r.status = &status
		} else if !errors.Is(err, unix.EINTR) {
			return 1 // It has ended in the middle of an upgrade, and its status has gone to another.
		}
	}
	if r.status.Signaled() {
		return killedStatus(r.status.Signal())
	}
	return r.status.ExitStatus()
}

func killedStatus(number syscall.Signal) int { return 128 + int(number) }
