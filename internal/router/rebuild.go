package router

import (
	"time"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls"
)

// guard is the way to an instance's computation, which is given up once it has panicked.
func (r *Routing) guard(in *instance, do func()) {
	if !r.supervised {
		do()
	} else if !in.abandoned && !logging.Survives(in.log, do) {
		r.abandon(in)
	}
}

// abandon has an instance restarted. The table is not trusted to let go of its routes.
func (r *Routing) abandon(in *instance) {
	in.abandoned, r.damaged = true, true
	r.forget(in)
	r.afterwards = append(r.afterwards, func(time.Time) { in.crashed = true })
}

// attempt changes the table, which all instances share, so that a panic is nobody's yet.
func (r *Routing) attempt(do func()) {
	if !r.supervised {
		do()
	} else if !logging.Survives(r.log, do) {
		r.damaged = true
	}
}

// rebuild replaces a damaged table, and returns how the new one may differ. The instances
// go in one at a time, to find those that are to blame. A panic with none of them is fatal.
func (r *Routing) rebuild(now time.Time) []rib.Change {
	routes := map[rib.Destination]*rib.Route{}
	for _, destination := range r.table.Destinations() {
		routes[destination] = nil
	}
	changes, culprit := r.refill(now)
	for ; culprit != nil; changes, culprit = r.refill(now) {
		r.abandon(culprit)
	}
	for _, change := range changes {
		routes[change.Destination] = change.Route
	}
	r.damaged = false
	return listChanges(routes)
}

func (r *Routing) refill(now time.Time) (changes []rib.Change, culprit *instance) {
	collect := func(more []rib.Change) { changes = append(changes, more...) }
	r.table = rib.New(r.log)
	r.table.SetTime(now)
	r.table.SetKernel(r.kernel)
	r.configure(r.config, r.interfaces)
	r.derive(collect)
	for _, in := range r.computing {
		old := in.source
		in.source = &rib.Source{
			Owner: old.Owner, Domain: srmpls.Domain{Network: old.Network, Config: old.Config, Preference: old.Preference},
			Held: old.Held, PreferenceOf: old.PreferenceOf, MaxPaths: old.MaxPaths, Avoidance: old.Avoidance, SRv6: old.SRv6, Adjacent: old.Adjacent,
		}
		r.table.Add(in.source)
		if !logging.Survives(in.log, func() { r.derive(collect) }) {
			return nil, in
		}
	}
	return changes, nil
}
