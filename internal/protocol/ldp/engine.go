package ldp

import (
	"cmp"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf/inet"
)

// Engine is a router's LDP. Its methods must be called from one goroutine, with a time that never goes back.
type Engine struct {
	log    *slog.Logger
	random *rand.Rand
	now    time.Time // of the latest call

	config *ldpdata.Config
	// configuration is the Configuration Sequence Number, by which a peer knows to try again (RFC 5036 3.5.2.1).
	configuration uint32
	id            ID // with the zero address while there is no LSR ID, and then nothing runs
	transport     [2]netip.Addr
	interfaces    iface.Inventory
	// addresses counts the interfaces that have each address which is advertised.
	addresses map[netip.Addr]int

	links     []*link // in order of name
	linkNamed map[string]*link
	targets   []*speaker // in order of address
	remoteLFA []netip.Addr
	// targetRefused is when a targeted hello was last refused.
	targetRefused time.Time
	// heardCiscoForm is set once any hello has had that form of the Dual-Stack capability.
	heardCiscoForm bool

	peers          []*peer // in order of ID
	sessions       map[Connection]*session
	unidentified   []*session // the connections that have been accepted and have no peer yet, oldest first
	lastConnection Connection
	lastMessage    uint32
	pdu            packet.PDU // is reused for reading

	lib     lib
	restart ownRestart

	listening              Listening
	reviewListening        bool
	problem, socketProblem string
	stopped                bool
	out                    Output // what the next Poll starts from
}

// Output is what Poll leaves to its caller, who does the first three in order.
type Output struct {
	// Listening is nil unless it has changed.
	Listening *Listening
	Hellos    []Datagram
	Commands  []Command

	Learnt Learnt
	Links  []Link // those that have changed
	Events []igp.Event
	// Record is to be stored, for the next run to restart from. It is nil unless it has changed.
	Record *Record
	// Wake is when to call Poll again if nothing happens first. Zero is never.
	Wake time.Time
}

// New returns an engine that does nothing until Configure, which must be the first call.
func New(random *rand.Rand, log *slog.Logger) *Engine {
	return &Engine{
		log:       log,
		random:    random,
		config:    &ldpdata.Config{},
		addresses: map[netip.Addr]int{},
		sessions:  map[Connection]*session{},
		lib:       newLIB(),
	}
}

// Configure hands over the whole configuration and all interfaces. It ends only the sessions that cannot go on.
func (e *Engine) Configure(now time.Time, config *ldpdata.Config, interfaces iface.Table) {
	e.now = now
	before := e.config
	changed := config != before && !reflect.DeepEqual(config, before)
	e.config = config

	if id := (ID{LSR: cmp.Or(config.LSRID, interfaces.RouterID(inet.IPv4))}); id != e.id {
		e.dropEverything("the LSR ID has changed")
		e.id = id
	}
	e.transport[inet.IPv4] = cmp.Or(config.Families[inet.IPv4].TransportAddress, e.id.LSR)
	e.transport[inet.IPv6] = cmp.Or(config.Families[inet.IPv6].TransportAddress, interfaces.RouterID(inet.IPv6))

	earlier := e.interfaces.Table()
	e.interfaces = iface.NewInventory(interfaces)
	e.replaceAddresses(earlier, interfaces)
	e.configureLinks()
	e.configureTargets()
	e.reviewListening = true
	e.reviewProblem()
	if !changed {
		return
	}

	e.configuration++
	e.recordMayHaveChanged()
	for _, p := range e.peers {
		e.reconfigurePeer(p, before)
	}
}

// UpdateInterfaces hands over changes to interfaces other than loopbacks, which take a Configure.
func (e *Engine) UpdateInterfaces(now time.Time, changes []iface.Change) {
	e.now = now
	for _, change := range changes {
		before := e.interfaces.Apply(change)
		e.replaceAddresses(tableOf(before), tableOf(change.Link))
		if l := e.linkNamed[change.Name]; l != nil {
			e.reviewLink(l)
		}
	}
	e.reviewProblem()
}

// reviewProblem logs what keeps LDP as a whole from working, when that is news.
func (e *Engine) reviewProblem() {
	problem := e.findProblem()
	if problem != "" && problem != e.problem {
		e.log.Warn("LDP cannot open sessions", "reason", problem)
	}
	e.problem = problem
}

func tableOf(i *iface.Interface) iface.Table {
	if i == nil {
		return nil
	}
	return iface.Table{*i}
}

// SetSocketProblem says why the sockets of Listening could not be opened, or with an empty string that they are.
func (e *Engine) SetSocketProblem(problem string) { e.socketProblem = problem }

// Stop says goodbye to all peers. The next Poll is the last that has anything to do.
func (e *Engine) Stop(now time.Time) {
	e.now = now
	e.dropEverything("LDP has stopped")
	e.config = &ldpdata.Config{}
	e.configureLinks()
	e.out.Record = &Record{}
	e.stopped = true
	e.reviewListening = true
}

// dropEverything ends all sessions and adjacencies.
func (e *Engine) dropEverything(reason string) {
	for _, s := range slices.Clone(e.unidentified) {
		e.end(s, packet.Shutdown, reason)
	}
	for _, p := range e.peers {
		e.reset(p, packet.Shutdown, reason)
		e.dropAdjacenciesOf(p, reason)
	}
}

// families returns those that are enabled.
func (e *Engine) families() inet.FamilySet {
	return inet.FamilySet{e.config.Families[inet.IPv4].Enabled, e.config.Families[inet.IPv6].Enabled}
}

func (e *Engine) running() bool { return e.id.LSR.IsValid() && !e.stopped }

// Poll runs the timers that are due, and returns what there is to do.
func (e *Engine) Poll(now time.Time) Output {
	e.now = now
	if !e.stopped {
		e.pollPeers()
		e.pollDiscovery()
		e.pollRestart()
		e.pollLIB()
		e.reportLinks()
		e.pollRecord()
	}
	e.reportPeers()
	e.reportListening()

	out := e.out
	e.out = Output{}
	return out
}

// due reports whether a timer has expired. If it is still running, it sees to a Poll at its end.
func (e *Engine) due(timer time.Time) bool {
	if clock.Due(timer, e.now) {
		return true
	}
	e.wakeAt(timer)
	return false
}

func (e *Engine) wakeAt(at time.Time) { e.out.Wake = clock.Earliest(e.out.Wake, at) }

func (e *Engine) reportListening() {
	if !e.reviewListening {
		return
	}
	e.reviewListening = false

	var wanted Listening
	if e.running() {
		wanted = Listening{Families: e.families(), Groups: e.groups(), Passwords: map[netip.Addr]keychain.Secret{}}
		for _, p := range e.peers {
			for _, a := range p.adjacencies {
				if p.config.Password != "" {
					wanted.Passwords[a.transport] = p.config.Password
				}
			}
		}
	}
	if !reflect.DeepEqual(wanted, e.listening) {
		e.listening = wanted
		e.out.Listening = &wanted
	}
}

func (e *Engine) nextMessageID() uint32 {
	e.lastMessage = max(e.lastMessage+1, 1) // Zero stands for no message.
	return e.lastMessage
}

func seconds(d time.Duration) uint16 { return uint16(min(d/time.Second, packet.InfiniteHoldTime)) }
