package chaos

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/sim"
)

// addNonStopRouting turns it on for most of the routers, in three labs of five.
func (l *lab) addNonStopRouting(number uint64) {
	random := rand.New(rand.NewPCG(number, 5))
	if number%5 < 2 {
		return
	}
	for _, r := range l.Routers {
		for _, protocol := range r.Protocols {
			if random.IntN(5) > 0 {
				r.Config = (&edit{path: protocol.Path() + "/nsr/enabled", value: "true"}).on(r.Config)
			}
		}
	}
}

func hasNonStopRouting(r *sim.Router) bool {
	return slices.ContainsFunc(northbound.Config(r.Config).Instances, func(c router.InstanceConfig) bool { return c.NonStop })
}

// interrupt follows each event of a history. It often kills or upgrades some routers within the next milliseconds,
// which is while they flood, elect or exchange databases because of that event.
func (h *history) interrupt() {
	random := h.interruptions
	for random.IntN(2) == 0 {
		candidates := slices.DeleteFunc(h.running(), func(r *sim.Router) bool { return !hasNonStopRouting(r) })
		if len(candidates) == 0 {
			return
		}
		r := pick(random, candidates...)
		h.Run(time.Duration(random.Int64N(int64(pick(random, 3*time.Millisecond, 60*time.Millisecond, 2*time.Second)))))

		if random.IntN(4) == 0 {
			h.logf("%s hands over: %v", r.Name, r.HandOver())
			continue
		}
		outage := time.Duration(random.Int64N(1 + int64(pick(random, 0, time.Second, (helloMultiplier+1)*h.lab.hello))))
		h.logf("%s is killed for %s", r.Name, outage)
		before := learntBy(r)
		r.Kill()
		h.Run(outage)
		r.Start()

		notResumed := func(s router.NonStop) bool { return s.Last == nil || s.Last.Outcome != router.Resumed }
		state := r.Reading()
		allResumed := len(state.NonStop()) == len(state.Instances) && !slices.ContainsFunc(state.NonStop(), notResumed)
		if after := learntBy(r); outage == 0 && allResumed && !slices.Equal(before, after) {
			panic(fmt.Sprintf("%s had %v, and has resumed with %v", r.Name, before, after))
		}
	}
}

// learntBy lists the versions of other routers' LSPs and LSAs that a router has, and so may have acknowledged.
func learntBy(r *sim.Router) (versions []string) {
	state := r.Reading()
	for _, instance := range isisInstances(state) {
		for _, level := range instance.Levels {
			for _, v := range lsps(instance, level.Level) {
				if v.Key.Node().System != instance.SystemID {
					versions = append(versions, fmt.Sprint(level.Level, v))
				}
			}
		}
	}
	for _, instance := range ospfInstances(state) {
		for _, area := range instance.Areas {
			for _, v := range slices.Concat(lsas(area.Database), lsas(instance.Database)) {
				if v.Key.Router != instance.RouterID {
					versions = append(versions, fmt.Sprint(area.ID, v))
				}
			}
		}
	}
	return versions
}

// checkUnnoticed ends a history that has converged. Each router that has neighbours and says that it is ready is
// killed, and must resume with no adjacency lost and no change to any LSP or LSA but a refresh.
func (h *history) checkUnnoticed() error {
	for _, r := range h.running() {
		statuses := r.Reading().NonStop()
		isReady := len(statuses) == len(r.Reading().Instances) && !h.lab.hasLDP() &&
			!slices.ContainsFunc(statuses, func(s router.NonStop) bool { return !s.SurvivesCrash() || s.Limit == "" })
		if !isReady {
			continue
		}

		h.logf("%s is killed once more", r.Name)
		before := h.advertisements()
		r.Kill()
		h.Run(time.Second)
		r.Start()
		h.Run(2 * time.Second)
		for _, status := range r.Reading().NonStop() {
			if last := status.Last; last.Outcome != router.Resumed || last.Lost > 0 {
				return fmt.Errorf("%s was ready for a crash, and then had %+v", r.Name, *last)
			}
		}
		for name, contents := range h.advertisements() {
			if before[name] != contents {
				return fmt.Errorf("the crash of %s has changed %s from\n%x to\n%x", r.Name, name, before[name], contents)
			}
		}
	}
	return nil
}

// advertisements returns what each router's own live LSPs and LSAs say.
func (h *history) advertisements() map[string]string {
	all := map[string]string{}
	for _, r := range h.running() {
		state := r.Reading()
		for _, instance := range isisInstances(state) {
			for _, level := range instance.Levels {
				for _, record := range level.Database.Sorted() {
					if lsp := record.Value; record.Key.Node().System == instance.SystemID && !lsp.Entry().Purged() {
						all[fmt.Sprint(level.Level, record.Key)] = fmt.Sprint(lsp.Flags()) + string(lsp.UnsignedBody())
					}
				}
			}
		}
		for _, instance := range ospfInstances(state) {
			for _, area := range instance.Areas {
				for _, record := range slices.Concat(area.Database.Sorted(), instance.Database.Sorted()) {
					if lsa := record.Value; lsa.Router == instance.RouterID && !lsa.Flushed() {
						all[fmt.Sprint(instance.Owner(), area.ID, lsa.Key)] = string(lsa.Data)
					}
				}
			}
		}
	}
	return all
}
