package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/oamroute"
)

// maxProbeSessions is how many pings and traceroutes may run at once. With oam.MinInterval it bounds all that is sent.
const maxProbeSessions = 16

// probing is one ping or traceroute. It runs in the goroutine of the client that has asked for it.
type probing struct {
	*daemon
	report func(oam.Progress) error

	session  *oam.Session
	injector link.Injector
	// replies is a UDP socket, or for probes without labels one that gets all ICMP for their source.
	replies net.PacketConn
	finder  oamroute.Finder
	names   *router.State
}

// probe runs a ping or a traceroute, until it is over or the context ends.
func (d *daemon) probe(ctx context.Context, request oam.Request, report func(oam.Progress) error) error {
	defer d.probeSessions.Add(-1)
	if d.probeSessions.Add(1) > maxProbeSessions {
		return fmt.Errorf("%d pings and traceroutes are running already: wait for one to end", maxProbeSessions)
	}
	var refusal error
	target, err := ask(ctx, d.routingQuestions, func(l *routingLoop) (target oam.Target) {
		target, refusal = l.routing.ProbeTarget(&request)
		return target
	})
	if err != nil {
		return err
	}
	if refusal != nil {
		return refusal
	}

	p := &probing{daemon: d, report: report}
	p.names, err = within(ctx, d, d.protocols.Snapshot)
	if err != nil {
		return err
	}
	port, err := p.listen(&target)
	if err != nil {
		return fmt.Errorf("cannot listen for replies at %s: %w", target.Source, err)
	}
	defer p.replies.Close()
	defer p.injector.Close()
	defer context.AfterFunc(ctx, func() { _ = p.replies.Close() })()

	p.session = oam.NewSession(request, target, port, newRandom())
	if err := report(oam.Progress{Subject: target.Subject, Source: target.Source}); err != nil {
		return err
	}
	return p.run(ctx)
}

// listen returns the UDP port that replies are to come to, if they come by UDP.
func (p *probing) listen(target *oam.Target) (port uint16, err error) {
	if !target.IsLabelled() {
		network := "ip6:58"
		if target.Source.Is4() {
			network = "ip4:1"
		}
		p.replies, err = net.ListenIP(network, &net.IPAddr{IP: target.Source.AsSlice()})
		return 0, err
	}
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(target.Source, 0)))
	if err != nil {
		return 0, err
	}
	p.replies = socket
	return uint16(socket.LocalAddr().(*net.UDPAddr).Port), nil
}

func (p *probing) run(ctx context.Context) error {
	const largestReply = 1 << 16
	buffer := make([]byte, largestReply)
	for {
		out := p.session.Poll(time.Now())
		if out.Probe != nil {
			if err := p.send(ctx, *out.Probe); err != nil {
				return err
			}
		}
		for _, result := range out.Results {
			if err := p.passOn(ctx, result); err != nil {
				return err
			}
		}
		if out.Wake.IsZero() {
			return nil
		}

		_ = p.replies.SetReadDeadline(out.Wake) // It fails only if the socket is closed, as the read then does.
		size, from, err := p.replies.ReadFrom(buffer)
		if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			return cmp.Or(context.Cause(ctx), err)
		}
		switch from := from.(type) {
		case *net.UDPAddr:
			p.session.ReceiveUDP(time.Now(), from.AddrPort().Addr().Unmap().WithZone(""), slices.Clone(buffer[:size]))
		case *net.IPAddr:
			address, _ := netip.AddrFromSlice(from.IP)
			p.session.ReceiveICMP(time.Now(), address.Unmap(), slices.Clone(buffer[:size]))
		}
	}
}

// send gives a next hop a moment to answer ARP. A probe that has no way out for now is lost like any other packet.
func (p *probing) send(ctx context.Context, probe oam.Packet) error {
	const attempts, pause = 20, 5 * time.Millisecond
	err := p.injector.Send(probe)
	for i := 0; i < attempts && errors.Is(err, link.ErrUnresolved) && ctx.Err() == nil; i++ {
		time.Sleep(pause)
		err = p.injector.Send(probe)
	}
	switch {
	case errors.Is(err, unix.EMSGSIZE):
		return fmt.Errorf("a probe of %d bytes and %d labels does not fit the first link", len(probe.Data), len(probe.Stack))
	case errors.Is(err, unix.ENETUNREACH):
		return errors.New("the kernel has no route for the probes")
	case err == nil, errors.Is(err, link.ErrUnresolved), errors.Is(err, unix.ENETDOWN), errors.Is(err, unix.ENOBUFS):
		return nil
	}
	return fmt.Errorf("a probe cannot be sent: %w", err)
}

// passOn reports a result, with the name of its router.
func (p *probing) passOn(ctx context.Context, result oam.Result) error {
	found, err := ask(ctx, p.routingQuestions, func(l *routingLoop) oamroute.Router { return p.finder.Find(l.routing.OAM(), result) })
	if err != nil {
		return err
	}
	result.Router = p.names.RouterName(&found.Owner, found.Key)
	return p.report(oam.Progress{Result: &result})
}
