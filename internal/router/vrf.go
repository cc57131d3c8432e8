package router

import (
	"cmp"
	"errors"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Each VRF is a router of its own, with a Config, both halves and a data plane, and knows nothing of the others.
// That of the default VRF stands for the host as well. It is handed every interface, judges which settings are
// inactive in any VRF, and its Config and State have the others' inside them.

// WithVRFs returns the configuration itself, and then that of each VRF in it.
func (c *Config) WithVRFs() []*Config { return append([]*Config{c}, c.VRFs...) }

// OfVRF returns the configuration of a VRF, or nil if no instance is in it. The empty name is the default VRF's.
func (c *Config) OfVRF(name string) *Config {
	if name == c.VRF {
		return c
	}
	at, found := slices.BinarySearchFunc(c.VRFs, name, func(vrf *Config, name string) int { return cmp.Compare(vrf.VRF, name) })
	if !found {
		return nil
	}
	return c.VRFs[at]
}

// AllInstances returns the protocol instances of every VRF.
func (c *Config) AllInstances() (instances []InstanceConfig) {
	for _, each := range c.WithVRFs() {
		instances = append(instances, each.Instances...)
	}
	return instances
}

// VRFState is what is known of a VRF that instances are configured in.
type VRFState struct {
	Name string
	// Owners is those instances, static ones too, whether or not they run.
	Owners []igp.Owner
	// Table is that of its device, or zero without one.
	Table uint32
	// Problem says why nothing runs in it. It is empty if its router does.
	Problem string
	// State is that of its router. It is empty, but not nil, while there is a Problem.
	State *State
}

// notStarted is the problem of a VRF whose device is in order, until its router's state has been attached.
const notStarted = "its instances have yet to start"

// Attach gives a VRF the state of its router, which is running.
func (v *VRFState) Attach(state *State) {
	v.State = state
	v.Problem = ""
}

// listVRFs returns the configured VRFs, as if the router of none were running.
func (p *Protocols) listVRFs(state *State) (vrfs []VRFState) {
	for _, config := range p.config.VRFs {
		_, problem := p.onHost.VRFDevice(config.VRF)
		vrf := VRFState{
			Name:    config.VRF,
			Owners:  config.Owners,
			Problem: cmp.Or(problem, notStarted),
			State:   &State{VRF: config.VRF, Now: state.Now, Started: state.Started, RIB: &rib.Snapshot{}},
		}
		if device := p.onHost.Named(config.VRF); device != nil {
			vrf.Table = device.Table
		}
		vrfs = append(vrfs, vrf)
	}
	return vrfs
}

// WithVRFs returns the state itself, and then that of each VRF in it.
func (s *State) WithVRFs() []*State {
	states := []*State{s}
	for _, vrf := range s.VRFs {
		states = append(states, vrf.State)
	}
	return states
}

// VRFNamed returns a VRF that instances are configured in, or nil.
func (s *State) VRFNamed(name string) *VRFState {
	for i := range s.VRFs {
		if s.VRFs[i].Name == name {
			return &s.VRFs[i]
		}
	}
	return nil
}

// HostInterfaces returns the interfaces of every VRF. It is for the state of the default one.
func (s *State) HostInterfaces() iface.Table {
	return append(slices.Clip(s.Interfaces), s.elsewhere...)
}

// keepOwn applies changes to p.onHost, and returns them as this VRF sees them: to it, an interface that moves to
// another has gone. It calls visit with each of those interfaces as it was and as it is, either of which may be nil.
// It reports whether an inactive setting may depend on an interface of another VRF that has changed.
func (p *Protocols) keepOwn(
	changes []iface.Change, visit func(before, after *iface.Interface),
) (own []iface.Change, concernsInactive bool) {
	ifOwn := func(link *iface.Interface) *iface.Interface {
		if link.IsIn(p.config.VRF) {
			return link
		}
		concernsInactive = concernsInactive || p.config.checksInactive(link)
		return nil
	}
	for _, change := range changes {
		before := ifOwn(p.onHost.Apply(change))
		change.Link = ifOwn(change.Link)
		if before != nil || change.Link != nil {
			own = append(own, change)
			visit(before, change.Link)
		}
	}
	return own, concernsInactive
}

// noInstanceError is how Clear refuses a request that names none of a router's instances.
type noInstanceError struct{ error }

// CombineRefusals takes what Clear has returned in each VRF, and returns the answer of the host. That is nil if any
// has cleared something, and otherwise the refusal of one that has the instance, if there is such a one.
func CombineRefusals(refusals []error) error {
	if slices.Contains(refusals, nil) {
		return nil
	}
	for _, refusal := range refusals {
		if _, lacksInstance := errors.AsType[noInstanceError](refusal); !lacksInstance {
			return refusal
		}
	}
	return refusals[0]
}
