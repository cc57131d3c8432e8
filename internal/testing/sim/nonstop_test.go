package sim

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

func init() {
	commands["hand-over"] = func(s script, args []string) error { return s.router(args[0]).HandOver() }
	commands["kept"] = script.changeKept
	commands["unnoticed"] = script.unnoticed
}

// kept ROUTER full|room|damaged|newer|gone changes what has become of the state for non-stop routing.
func (s script) changeKept(args []string) error {
	store := &s.router(args[0]).Kept
	switch args[1] {
	case "full", "room":
		store.Full = args[1] == "full"
	case "damaged":
		store.Data[len(store.Data)/2] ^= 1
	case "newer":
		store.Data[11] = kept.Format + 1
	case "gone":
		store.Data = nil
	default:
		return fmt.Errorf("the kept state cannot be %s", args[1])
	}
	return nil
}

// unnoticed ROUTER crash|suspend DURATION ends the daemon and starts it after that long. It fails if any router can tell.
func (s script) unnoticed(args []string) error {
	r := s.router(args[0])
	end := map[string]func(){"crash": r.Kill, "suspend": r.Suspend}[args[1]]
	return s.whoNotices(r, outage(r, end, parsed(s, time.ParseDuration, args[2])))
}

func outage(r *Router, end func(), duration time.Duration) func() error {
	return func() error {
		end()
		r.network.Run(duration)
		r.Start()
		return nil
	}
}

// whoNotices restarts a router, and returns any sign of that: a line in another's log, a new version of an LSP or LSA,
// a route or a repair that differs, or one that is missing for a moment.
func (n *Network) whoNotices(restarting *Router, restart func() error) error {
	for _, r := range n.Routers {
		r.Log.Reset()
	}
	before := n.versionsAndTables()
	routes := restarting.FIB.Snapshot()
	if err := restart(); err != nil {
		return err
	}
	for _, pause := range []time.Duration{0, 10 * time.Millisecond, time.Second, 5 * time.Second} {
		n.Run(pause)
		for destination := range routes {
			if restarting.FIB.Route(destination) == nil {
				return fmt.Errorf("%s has lost its route to %s", restarting.Name, destination)
			}
		}
	}

	for _, r := range n.Routers {
		if r != restarting && r.Log.Len() > 0 {
			return fmt.Errorf("%s has logged:\n%s\nand %s:\n%s", r.Name, &r.Log, restarting.Name, &restarting.Log)
		}
	}
	if after := n.versionsAndTables(); !slices.Equal(before, after) {
		return fmt.Errorf("these have changed:\n%s%s", onlyIn(before, after, "-"), onlyIn(after, before, "+"))
	}
	return nil
}

// versionsAndTables has a line for each live LSP and LSA of each router, and for each of its routes.
func (n *Network) versionsAndTables() (lines []string) {
	for _, host := range n.Routers {
		if !host.Running() {
			continue
		}
		for _, r := range append(host.runningVRFs(), host) {
			own := map[string]bool{}
			for _, line := range slices.Concat(versionsAt(r.Reading()), r.tables()) {
				own[r.Name+" "+line] = true
			}
			lines = append(lines, slices.Sorted(maps.Keys(own))...)
		}
	}
	return lines
}

func versionsAt(state *router.State) (lines []string) {
	for _, instance := range router.SnapshotsOf[*isisdata.Snapshot](state) {
		for _, level := range instance.Levels {
			for _, record := range level.Database.Sorted() {
				if version := record.Value.Entry(); !version.Purged() {
					lines = append(lines, fmt.Sprintln(level.Level, version.ID, version.Sequence))
				}
			}
		}
	}
	for _, instance := range router.SnapshotsOf[*ospfdata.Snapshot](state) {
		records := instance.Database.Sorted()
		for _, area := range instance.Areas {
			records = append(records, area.Database.Sorted()...)
		}
		for _, circuit := range instance.Interfaces {
			records = append(records, circuit.Database.Sorted()...)
		}
		for _, record := range records {
			if lsa := record.Value; !lsa.Flushed() {
				lines = append(lines, fmt.Sprintln(instance.Owner().Protocol, lsa.Key, lsa.Sequence))
			}
		}
	}
	return lines
}

// nonStopLab returns the network of a lab file, settled, and with non-stop routing on everywhere.
func nonStopLab(t testing.TB, path string) *Network {
	lab, err := topology.Parse(path, testenv.Read(t, path))
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range lab.Routers {
		for _, vrf := range northbound.Config(r.Config).WithVRFs() {
			for _, instance := range vrf.Instances {
				owner := instance.Owner()
				const path = "/routing/control-plane-protocols/control-plane-protocol[type=%s][name=%s]/%s/nsr/enabled"
				r.Config, err = r.Config.Set(fmt.Sprintf(path, owner.Protocol, owner.Name, owner.Protocol.Declaration().Keyword), "true")
				if err != nil {
					t.Fatal(err)
				}
			}
		}
	}
	n := New(1)
	n.Build(lab)
	if err := n.SettleFor(time.Minute); err != nil { // An NSSA's first translator takes that long to give way.
		t.Fatal(err)
	}
	return n
}

// The labs have both levels, every type of area, a virtual link, LANs, redistribution, SRv6, Flexible Algorithms,
// measured delays and VRFs. All is over before the first refresh of an LSP.
func TestNoNeighbourNoticesARestart(t *testing.T) {
	examples := filepath.Join(testenv.Root(t), "examples/lab")
	for _, path := range []string{
		"testdata/labs/isis.yaml", "testdata/labs/ospf.yaml", "testdata/nsr-srv6.yaml",
		examples + "/low-latency.yaml", examples + "/vrf.yaml",
	} {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".yaml"), func(t *testing.T) {
			t.Parallel()
			n := nonStopLab(t, path)
			for _, r := range n.Routers {
				restarts := map[string]func() error{"a hand-over": r.HandOver}
				if len(r.bfd.Snapshot()) == 0 {
					restarts["a crash"] = outage(r, r.Kill, 3*time.Second)
					restarts["a restart"] = outage(r, r.Suspend, 2*time.Second)
				}
				for _, name := range slices.Sorted(maps.Keys(restarts)) {
					if err := n.whoNotices(r, restarts[name]); err != nil {
						t.Fatalf("after %s of %s, %v", name, r.Name, err)
					}
				}
			}
		})
	}
}
