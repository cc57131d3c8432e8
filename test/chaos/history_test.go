package chaos

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
)

// harm is what a fault does to a network for as long as it lasts. Each value includes those before it.
type harm int

const (
	harmless harm = iota
	cuts          // links or routers are missing, which may leave an area or the backbone in pieces
	diverts       // the paths are not those that the metrics alone would give
	breaks        // the network cannot be expected to work, or to settle
)

// fault is something that has happened, and lasts until it is undone.
type fault struct {
	what string
	harm harm
	undo func()
}

// history is a lab, and what a seed does to it.
type history struct {
	*sim.Network
	lab    *lab
	random *rand.Rand
	// interruptions is for restarts with non-stop routing, so that the other faults do not depend on them.
	interruptions *rand.Rand
	faults        []fault // those that have not been undone
	edits         map[*sim.Router][]*edit
	events        strings.Builder // a line for each thing that was done
	servers       []mappingServer // while there are any
	wrapped       bool            // an LSP has been given one of the last sequence numbers
	fresh         *sim.Network    // what it is compared with
}

func newHistory(l *lab, seed uint64) *history {
	return &history{
		Network:       sim.New(seed),
		lab:           l,
		random:        rand.New(rand.NewPCG(seed, 2)),
		interruptions: rand.New(rand.NewPCG(seed, 4)),
		edits:         map[*sim.Router][]*edit{},
	}
}

func (h *history) logf(format string, args ...any) {
	fmt.Fprintln(&h.events, h.Now.Format("15:04:05.000"), fmt.Sprintf(format, args...))
}

// beginFault records a fault that the caller is about to cause, and how to undo it.
func (h *history) beginFault(harm harm, undo func(), format string, args ...any) {
	h.logf(format, args...)
	h.faults = append(h.faults, fault{fmt.Sprintf(format, args...), harm, undo})
}

// endFault undoes one of the faults that last.
func (h *history) endFault(i int) {
	f := h.faults[i]
	h.faults = slices.Delete(h.faults, i, i+1)
	h.logf("no longer: %s", f.what)
	f.undo()
}

// pause lets a random time pass. It is as likely to end within a flooding or an SPF delay as after a hold time.
func (h *history) pause() {
	hello := h.lab.hello
	scale := pick(h.random, 0, 5*time.Millisecond, 100*time.Millisecond, 2*time.Second, hello, hello, 2*helloMultiplier*hello)
	h.Run(time.Duration(h.random.Int64N(int64(scale) + 1)))
}

// pauseBriefly lets less than 2^bits milliseconds pass. Each order of magnitude is about as likely.
func (h *history) pauseBriefly(bits int) {
	limit := 1 << h.random.IntN(bits)
	h.Run(time.Duration(h.random.IntN(limit)) * time.Millisecond)
}

// play starts the network, causes and undoes faults at random, lets it converge, and returns what is then wrong.
func (h *history) play() (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()

	// One history in four has its first fault while adjacencies are still coming up.
	h.Build(h.lab.Topology)
	if h.random.IntN(4) > 0 {
		h.Run((helloMultiplier + 1) * h.lab.hello)
	}
	for range 4 + h.random.IntN(16) {
		if len(h.faults) > 0 && h.random.IntN(3) == 0 {
			h.endFault(h.random.IntN(len(h.faults)))
		} else {
			act := pick(h.random, actions...)
			if h.lab.hasLDP() && h.random.IntN(12) == 0 {
				act = (*history).clearLDP
			}
			if h.lab.hasSlices() && h.random.IntN(5) < 2 {
				act = (*history).editSlices
			}
			act(h, pick(h.random, h.Routers...))
		}
		h.interrupt()
		h.pause()
	}

	left := h.heal()
	if err := h.converge(); err != nil {
		return err
	}
	states := map[*sim.Router]*router.State{}
	for _, r := range h.running() {
		states[r] = r.State()
	}
	if err := h.checkAddresses(states); err != nil {
		return err
	}
	err = cmp.Or(h.checkDatabases(states), h.checkLabels(states), h.checkDelivery(states, left),
		h.checkSegments(states, left), h.checkLDP(states, left), h.checkSlices(states, left), h.checkFresh())
	if err != nil {
		return err
	}
	return h.checkUnnoticed()
}

// heal ends all faults but some that a network can live with, and returns the worst of those.
func (h *history) heal() (left harm) {
	tolerated := pick(h.random, harmless, cuts, diverts)
	for i := len(h.faults) - 1; i >= 0; i-- {
		if f := h.faults[i]; f.harm > tolerated || h.random.IntN(4) == 0 {
			h.endFault(i)
		} else {
			left = max(left, f.harm)
		}
	}
	return left
}

// converge gives the network as long as its timers may need, and no longer.
func (h *history) converge() error {
	h.outlastWrap()
	if h.lab.hasLDP() {
		h.Run(ldpTimers)
	}
	// A restart may run out, a neighbour's hold time after it, and an election's wait after that.
	h.Run(restartInterval + (2*helloMultiplier+2)*h.lab.hello)
	return h.SettleFor(sidHoldTime + time.Second)
}

func (h *history) checkFresh() error {
	h.fresh = h.Restarted()
	h.fresh.Run((helloMultiplier + 2) * h.lab.hello)
	if h.lab.hasLDP() {
		h.fresh.Run(ldpTimers / 4)
	}
	if err := h.fresh.SettleFor(sidHoldTime + time.Second); err != nil {
		return errors.New("a fresh start does not settle")
	}
	return h.CompareTables(h.fresh)
}

func (h *history) running() []*sim.Router {
	return slices.DeleteFunc(slices.Clone(h.Routers), func(r *sim.Router) bool { return !r.Running() })
}

// plan returns what the lab file says of a router.
func (h *history) plan(r *sim.Router) *topology.Router { return h.lab.Router(r.Name) }

func isisInstances(state *router.State) []*isisdata.Snapshot {
	return router.SnapshotsOf[*isisdata.Snapshot](state)
}

func ospfInstances(state *router.State) []*ospfdata.Snapshot {
	return router.SnapshotsOf[*ospfdata.Snapshot](state)
}

func isisConfigs(r *sim.Router) []*isisdata.Config {
	return router.ConfigsOf[*isisdata.Config](northbound.Config(r.Config))
}

func ospfConfigs(r *sim.Router) []*ospfdata.Config {
	return router.ConfigsOf[*ospfdata.Config](northbound.Config(r.Config))
}

// report is all that there is to know about a history that has been played.
func (h *history) report() string {
	var text strings.Builder
	fmt.Fprintf(&text, "\n%s\n%s%s the end\n", h.lab.file, &h.events, h.Now.Format("15:04:05.000"))
	for _, r := range h.Routers {
		fmt.Fprintf(&text, "\n== %s\n%s", r.Name, &r.Log)
		protocol := h.plan(r).Protocols[0].Keyword()
		for _, view := range []string{protocol + " neighbors", protocol + " database", "route"} {
			if r.Running() {
				_ = show.Render(&text, r.State(), show.Request{View: view}) // these views take no arguments
			}
		}
	}
	return text.String()
}
