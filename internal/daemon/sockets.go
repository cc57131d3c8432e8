package daemon

import (
	"errors"
	"slices"

	"github.com/segue-routing/segue/internal/daemon/link"
	_ "github.com/segue-routing/segue/internal/protocol/registry" // the engines
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
)

// enqueue hands a packet to the protocols' loop. It waits while the queue is full, which leaves further packets
// in the socket's buffer.
func (d *domain) enqueue(packet igp.Packet) {
	select {
	case d.arrivals <- packet:
	case <-d.stopped:
	}
}

// openLinkLayerSockets opens the sockets of the protocols that run straight over Ethernet, so that a lack of
// privilege is found at the start. Those of the others are opened when first needed, as a host may lack IPv6.
func (d *domain) openLinkLayerSockets() error {
	for _, protocol := range igp.Protocols() {
		if protocol.Declaration().Carrier.OverIP() {
			continue
		}
		if err := d.openSocket(protocol); err != nil {
			return err
		}
	}
	return nil
}

func (d *domain) openSocket(protocol igp.Protocol) error {
	socket, err := link.OpenTransport(protocol, d.vrf)
	if err != nil {
		return err
	}
	d.sockets[protocol] = socket
	d.startReaders(socket)
	return nil
}

// startReaders passes a protocol's packets to the protocols' loop, until its sockets are closed. A reader that
// panics loses one packet, and the rest wait in the socket's buffer.
func (d *domain) startReaders(socket link.Transport) {
	deliver := func(packet igp.Packet) {
		// A packet socket hears every VRF, and so does a raw IP socket of the default one.
		if d.vrfs.nameAt(packet.Interface) == d.vrf {
			d.enqueue(packet)
		}
	}
	for _, read := range socket.Readers(deliver) {
		go func() {
			d.takeover.await(committed)
			d.supervisor.Run(d.stopped, readerPart, func(bool) { read() })
		}()
	}
}

// listen joins each protocol's groups on its interfaces. It joins them anew on the interfaces that have been replaced.
func (d *domain) listen(replaced []int) {
	var failures error
	for _, protocol := range igp.Protocols() {
		failures = errors.Join(failures, d.listenFor(protocol, replaced))
	}
	if failures != nil {
		d.log.Warn("cannot listen on every interface", "error", failures)
	}
}

func (d *domain) listenFor(protocol igp.Protocol, replaced []int) error {
	indexes := d.protocols.Listening(protocol)
	if d.sockets[protocol] == nil {
		if len(indexes) == 0 {
			return nil
		}
		if err := d.openSocket(protocol); err != nil {
			return err
		}
	}

	socket := d.sockets[protocol]
	if len(replaced) > 0 {
		isReplaced := func(index int) bool { return slices.Contains(replaced, index) }
		_ = socket.Join(slices.DeleteFunc(slices.Clone(indexes), isReplaced)) // what fails is tried again below
	}
	return socket.Join(indexes)
}

// send transmits the packets that the protocols have made. In an upgrade they wait until the last daemon has given up.
func (d *domain) send(out router.Output) {
	if !d.takeover.hasReached(committed) {
		d.unsent = append(d.unsent, out.Packets...)
		return
	}
	d.transmit(d.unsent)
	d.unsent = nil
	d.transmit(out.Packets)
}

func (d *domain) transmit(packets []igp.Packet) {
	for _, packet := range packets {
		socket := d.sockets[packet.Protocol]
		if socket == nil {
			continue
		}
		// A link that has just failed is about to be reported, and the protocol copes with the loss.
		if err := socket.Transmit(packet); err != nil {
			d.log.Debug("packet not sent", "ifindex", packet.Interface, "error", err)
		}
	}
}

func (d *domain) closeSockets() {
	for _, socket := range d.sockets {
		socket.Close()
	}
}
