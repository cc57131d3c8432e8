package daemon

import (
	"context"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/daemon/keptfile"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/ebpf"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/spf/inet"
)

// shared is what the domains of all VRFs have in common. Any goroutine may use it.
type shared struct {
	supervisor    *supervisor.Supervisor
	restartFile   *restartFile
	notifications northbound.Stream
	hostUpdates   *mailbox.Box[hostUpdate] // leads to the host's loop
	vrfs          *vrfSet
	bfdPort       link.BFDPort

	socket string    // the path of the control socket
	epoch  time.Time // of the times in the kept state
	// handedOver has, by VRF, the checkpoints of a daemon that this one replaces. Each domain takes its own as it starts.
	handedOver map[string][]byte
	takeover   *takeover // nil unless this daemon has been started by an upgrade
	// interruptUpgrade is set while the protocols stand still for an upgrade, and so cannot see to a failure.
	interruptUpgrade atomic.Pointer[context.CancelCauseFunc]
}

// domain is one routing and forwarding domain: the default VRF, or another. It has a router, with the sockets, the
// data plane and the loops that drive it, and knows of no other domain.
type domain struct {
	*shared
	vrf   string // empty for the default one
	log   *slog.Logger
	plane dataplane.Plane
	bfd   *bfdRunner
	stamp *stampRunner
	ldp   *ldpRunner
	kept  *keptfile.Store
	// retained is set once the data plane has been told to leave its routes for the next run.
	retained atomic.Bool

	// Labels are the default VRF's, and only it has these.
	forwarder router.Forwarder // which plane forwards them, and why
	ebpf      *ebpf.Plane      // nil unless it is that one

	// These belong to the protocols' loop.
	protocols      *router.Protocols
	sockets        map[igp.Protocol]link.Transport
	timer          *link.Timer
	config         *router.Config   // the latest; nil until the first arrives
	proposedSource *netip.Addr      // for SRv6, as the host's loop last heard of it
	unsent         []igp.Packet     // held back until a takeover is committed
	copies         map[packetID]int // see receiveHandedOver

	// This belongs to the routing loop.
	routedFamilies inet.FamilySet // those that the data plane has ever been given a route in

	// watchedFor is the policies for which the data plane watches other programs' routes. It belongs to commits.
	watchedFor []*policy.Redistribution
	watchMutex sync.Mutex

	// These lead to the protocols' loop.
	arrivals chan igp.Packet // unlike a mailbox, it makes a flood wait
	events   *mailbox.Box[router.Feedback]
	stopped  chan struct{} // closed when nobody takes arrivals any more

	// These lead to the routing loop.
	work             *mailbox.Box[router.Work]
	routingQuestions chan func(*routingLoop)
	routingProbe     probe
}

// newDomain makes a domain that has neither sockets nor a data plane yet.
func newDomain(s *shared, vrf string, log *slog.Logger) (*domain, error) {
	d := &domain{
		shared:           s,
		vrf:              vrf,
		log:              log,
		kept:             keptfile.New(s.keptPath(vrf), log),
		sockets:          map[igp.Protocol]link.Transport{},
		arrivals:         make(chan igp.Packet, arrivalQueue),
		events:           mailbox.New[router.Feedback](),
		stopped:          make(chan struct{}),
		work:             mailbox.New[router.Work](),
		routingQuestions: make(chan func(*routingLoop)),
		routingProbe:     make(probe),
	}

	d.ldp = d.newLDPRunner()

	var err error
	d.timer, err = link.NewTimer()
	if err != nil {
		return nil, err
	}
	d.bfd, err = d.newBFDRunner(d.bfdFailed, d.bfdRecovered)
	if err != nil {
		d.timer.Close()
		return nil, err
	}
	d.stamp, err = d.newSTAMPRunner()
	if err != nil {
		d.timer.Close()
		d.bfd.alarm.Close()
		return nil, err
	}
	return d, nil
}

func (d *domain) isDefault() bool { return d.vrf == "" }

// loops returns the domain's loops, each of which needs a goroutine. Together they take it out of the network and the
// kernel when their context ends.
func (d *domain) loops() []func(context.Context) {
	loops := []func(context.Context){
		d.runProtocols,
		d.runRouting,
		d.bfd.run,
		d.supervised(keptFilePart, d.kept.Run),
		d.takeover.after(predecessorStopped, d.plane.Run),
	}
	// In an upgrade, these must wait until the last daemon's ports are free.
	late := []func(context.Context){
		d.stamp.run,
		d.ldp.run,
		d.supervised(servicePart, d.sweepWhenConverged),
	}
	for _, loop := range late {
		loops = append(loops, d.takeover.after(predecessorGone, loop))
	}
	return loops
}

// post has the protocols' loop call an event, and does not wait for that.
func (d *domain) post(event func(now time.Time)) { d.events.Put(event) }
