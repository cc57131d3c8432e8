package daemon

import (
	"errors"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// enqueue waits when the queue is full, which leaves the rest in the socket's buffer.
func (d *daemon) enqueue(arrival router.Feedback) {
	select {
	case d.arrivals <- arrival:
	case <-d.stopped:
	}
}

func (d *daemon) enqueueISIS(frame link.Frame) {
	d.enqueue(func(now time.Time) { d.protocols.ReceiveISIS(now, frame.Interface, frame.Data) })
}

func (d *daemon) enqueueOSPF(p link.Datagram) {
	d.enqueue(func(now time.Time) { d.protocols.ReceiveOSPF(now, ospf.Packet(p)) })
}

// listen joins the protocols' groups, anew where the link has been replaced.
// OSPF's sockets are opened when first needed, as a host may lack IPv6.
func (d *daemon) listen(replaced []int) {
	rejoin := func(join func([]int) error, indexes []int) error {
		if len(replaced) > 0 {
			_ = join(slices.DeleteFunc(slices.Clone(indexes), func(index int) bool { return slices.Contains(replaced, index) })) // it is tried again
		}
		return join(indexes)
	}
	err := rejoin(d.isis.Join, d.protocols.Listening(rib.ISIS))
	for family, protocol := range [...]rib.Protocol{rib.OSPFv2, rib.OSPFv3} {
		indexes := d.protocols.Listening(protocol)
		if d.ospf[family] == nil && len(indexes) > 0 {
			socket, failure := link.OpenOSPF(packet.V2 + packet.Version(family))
			err = errors.Join(err, failure)
			if failure == nil {
				d.ospf[family] = socket
				go socket.Read(d.enqueueOSPF)
			}
		}
		if socket := d.ospf[family]; socket != nil {
			err = errors.Join(err, rejoin(socket.Join, indexes))
		}
	}
	if err != nil {
		d.log.Warn("cannot listen on every interface", "error", err)
	}
}

func (d *daemon) send(out router.Output) {
	// A link that has just failed is about to be reported; the protocol copes with the loss.
	check := func(index int, err error) {
		if err != nil {
			d.log.Debug("packet not sent", "ifindex", index, "error", err)
		}
	}
	for _, p := range out.ISIS {
		check(p.Interface, d.isis.Send(link.Frame{Interface: p.Interface, Data: p.Encode()}))
	}
	for _, p := range out.OSPF {
		if socket := d.ospf[inet.FamilyOf(p.To)]; socket != nil {
			check(p.Interface, socket.Send(link.Datagram(p)))
		}
	}
}

func (d *daemon) closeSockets() {
	d.isis.Close()
	for _, socket := range d.ospf {
		if socket != nil {
			socket.Close()
		}
	}
}
