package daemon

import (
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/daemon/handover"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/spf/inet"
)

// In an upgrade, BFD's sessions go straight from its thread in one process to its thread in the other. They are silent
// on their way, so nothing of a lower priority has a part in that.

// handOver gives the sessions and their sockets to a successor, and reports the result. Unless that is an error, it then
// waits for the end of the process, or until the upgrade has failed after all. Either way the successor has been killed
// before the sessions go on here.
func (b *bfdRunner) handOver(channel *handover.Channel, epoch time.Time, kill func(), result chan<- error, failed <-chan struct{}) {
	select {
	case <-failed:
		return
	default:
	}
	files, err := b.sockets.duplicate(b.engine.Snapshot())
	if err != nil {
		result <- err
		return
	}
	defer files.Close()

	stoppedAt := time.Now()
	b.step(stoppedAt)
	w := kept.NewWriter(epoch)
	w.Begin(stoppedAt)
	patience := b.engine.HandOver(stoppedAt, w)
	sessions := handover.Message{Step: handover.Sessions, Sessions: append(kept.Preamble(), w.Batch()...), Files: files}

	_, err = channel.Ask(stoppedAt.Add(patience), sessions, handover.Running)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = fmt.Errorf("it has not taken BFD's sessions within the %s that they allow, and is killed", patience.Round(time.Millisecond))
	}
	result <- err
	if err == nil {
		<-failed
	}
	kill()
	b.engine.TakeBack(time.Now(), stoppedAt)
}

// takeOver waits for a predecessor's sessions, and goes on with them. The protocols must have named their neighbours.
func (b *bfdRunner) takeOver(channel *handover.Channel, epoch time.Time) error {
	defer channel.Close()
	message, err := channel.Expect(time.Time{}, handover.Sessions)
	if err != nil {
		return err
	}
	defer message.Files.Close()

	err = b.adopt(message, epoch)
	if err != nil {
		err = fmt.Errorf("it cannot take over BFD's sessions: %w", err)
		_ = channel.Send(time.Time{}, handover.Message{Step: handover.Refusal, Text: err.Error()}) // There is a worse error.
		return err
	}
	return channel.Send(time.Time{}, handover.Message{Step: handover.Running})
}

func (b *bfdRunner) adopt(message handover.Message, epoch time.Time) error {
	image, err := kept.Read(message.Sessions, epoch)
	if err != nil {
		return err
	}
	if err := b.engine.TakeOver(time.Now(), image, b.neighbors); err != nil {
		return err
	}
	if err := b.sockets.adopt(message.Files, b.engine.Snapshot()); err != nil {
		return err
	}
	b.awaitsSessions = false
	b.step(time.Now())
	return nil
}

func receiverName(family inet.Family) string { return fmt.Sprint("port ", family) }

func senderName(n iface.Neighbor) string {
	return fmt.Sprint("session ", n.Index, " ", n.Local, " ", n.Gateway)
}

// duplicate returns the port and the sessions' sockets, for another process. The caller must close them.
func (s *bfdSockets) duplicate(sessions []bfd.Status) (files handover.Files, err error) {
	files = handover.Files{}
	add := func(name string, duplicate func() (*os.File, error)) {
		file, failure := duplicate()
		err = errors.Join(err, failure)
		if failure == nil {
			files[name] = file
		}
	}
	for _, family := range inet.Families {
		if r := s.receivers[family]; r != nil {
			add(receiverName(family), r.Duplicate)
		}
	}
	for _, session := range sessions {
		if sender := s.senders[sessionTo(session.Exit)]; sender != nil && sender.From(session.Local) {
			add(senderName(session.Neighbor), sender.Duplicate)
		}
	}
	if err != nil {
		files.Close()
	}
	return files, err
}

// adopt uses the sockets of another process. So no packet that has arrived is lost, and each session keeps its source
// port (RFC 5881 4). The files stay the caller's.
func (s *bfdSockets) adopt(files handover.Files, sessions []bfd.Status) (err error) {
	for _, family := range inet.Families {
		if file := files[receiverName(family)]; file != nil {
			s.receivers[family], err = s.port.Adopt(file, family)
		}
		if err != nil {
			return err
		}
	}
	for _, session := range sessions {
		file := files[senderName(session.Neighbor)]
		if file == nil {
			continue
		}
		sender, err := link.AdoptBFDSender(file, session.Neighbor)
		if err != nil {
			return err
		}
		s.senders[sessionTo(session.Exit)] = sender
	}
	return nil
}

// reserveDescriptors has the kernel enlarge the table of open files now. That takes tens of milliseconds each time, which
// must not fall on the arrival of BFD's sockets.
func reserveDescriptors() {
	for wanted := 4096; wanted >= 256; wanted /= 4 {
		if fd, err := unix.FcntlInt(uintptr(unix.Stderr), unix.F_DUPFD_CLOEXEC, wanted-1); err == nil {
			_ = unix.Close(fd)
			return
		}
	}
}
