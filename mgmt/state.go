package mgmt

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// State is a router at one moment: the snapshots that every reader works from.
type State struct {
	Now, Started time.Time
	Interfaces   iface.Table
	Traffic      map[int]iface.Traffic // by index
	ISIS         []*isis.Snapshot
	OSPF         []*ospf.Snapshot
	RIB          *rib.Snapshot
	AdjSIDs      []mpls.Label // the labels taken from the SRLB
	BFD          []bfd.Status
	// Computations is the time spent on routes, and FIBWrites that on giving them to the kernel.
	Computations, FIBWrites clock.Effort
	SwitchOvers             uint64 // failures that moved traffic to its repairs
	// Panics counts the failures of each instance that has had any.
	Panics map[rib.Owner]uint64
	// KernelNotes says how the kernel differs, for each route that it does not have as computed.
	KernelNotes map[rib.Destination]string

	directories     map[string]isis.Directory
	ospfDirectories map[*ospf.Snapshot]ospf.Directory
}

// Directory returns who the routers of an IS-IS instance are.
func (s *State) Directory(instance string) isis.Directory {
	if s.directories == nil {
		s.directories = map[string]isis.Directory{}
		for _, snapshot := range s.ISIS {
			s.directories[snapshot.Config.Name] = snapshot.Directory()
		}
	}
	return s.directories[instance]
}

// OSPFDirectory returns who the routers of an OSPF instance are.
func (s *State) OSPFDirectory(instance *ospf.Snapshot) ospf.Directory {
	if s.ospfDirectories == nil {
		s.ospfDirectories = map[*ospf.Snapshot]ospf.Directory{}
		for _, snapshot := range s.OSPF {
			s.ospfDirectories[snapshot] = snapshot.Directory()
		}
	}
	return s.ospfDirectories[instance]
}

func (s *State) ospfInstance(owner *rib.Owner) *ospf.Snapshot {
	if at := slices.IndexFunc(s.OSPF, func(o *ospf.Snapshot) bool { return OSPFOwner(o.Config) == *owner }); at >= 0 {
		return s.OSPF[at]
	}
	return nil
}

// OSPFConfig returns the configuration of a route's owner if that is an OSPF instance, or else nil.
func (s *State) OSPFConfig(owner *rib.Owner) *ospf.Config {
	if instance := s.ospfInstance(owner); instance != nil {
		return instance.Config
	}
	return nil
}

// RouterName returns the best name there is for a router that an instance knows.
func (s *State) RouterName(owner *rib.Owner, key spf.Key) string {
	if owner.Protocol == rib.Static {
		return ""
	}
	id, isRouter := ospf.RouterID(key)
	if owner.Protocol != rib.ISIS {
		return either(isRouter, s.OSPFDirectory(s.ospfInstance(owner)).Name(id), "")
	}
	return s.Directory(owner.Name).Name(isis.NodeID(key).System)
}

// writeState adds what the router reports to the operational datastore.
func writeState(w tree.Writer, config *Config, state *State) {
	writeInterfaces(w.At("interfaces"), config, state)
	writeKeyChains(w, config.chains, state.Now)
	routing := w.At("routing")
	if id := cmp.Or(config.routerID, state.Interfaces.LoopbackAddress(inet.IPv4)); id.IsValid() {
		routing.Set("router-id", id.String())
	}
	writeRoutingInterfaces(routing, state)
	for _, snapshot := range state.ISIS {
		writeISIS(routing.At("control-plane-protocols/control-plane-protocol", "ietf-isis:isis", snapshot.Config.Name).At("isis"), snapshot, state)
	}
	for _, snapshot := range state.OSPF {
		owner := OSPFOwner(snapshot.Config)
		writeOSPF(routing.At("control-plane-protocols/control-plane-protocol", sourceProtocols[owner.Protocol], owner.Name).At("ospf"), snapshot, state)
	}
	writeBFD(routing, state.BFD)
	writeSRv6(routing.At("segment-routing/srv6"), config, state)
	writeMPLS(routing.At("mpls"), config)
	writeRIBs(routing.At("ribs"), config, state)
	writeSegmentRouting(routing.At("segment-routing/sr-mpls"), state)
}

func number[T ~int | ~uint8 | ~uint16 | ~uint32 | ~uint64](n T) string {
	return strconv.FormatUint(uint64(n), 10)
}

func boolean(b bool) string { return strconv.FormatBool(b) }

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

// modelHostname cuts a name to the models' limit, which spelling out unprintable bytes can go past.
func modelHostname(name string) string {
	runes := []rune(name)
	return string(runes[:min(len(runes), 255)])
}

func dateAndTime(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// timestamp is in hundredths of a second since the start (RFC 6991 3).
func timestamp(t, started time.Time) string {
	return number(uint32(t.Sub(started) / (10 * time.Millisecond)))
}

// writeFlags adds to a leaf-list the identity of each flag that is set. The identities go from the top bit down.
func writeFlags[T ~uint8](w tree.Writer, path string, flags T, module string, identities ...string) {
	for i, identity := range identities {
		if flags&(0x80>>i) != 0 && identity != "" {
			w.Set(path, module+":"+identity)
		}
	}
}

func hexString(b []byte) string {
	const digits = "0123456789abcdef"
	var s strings.Builder
	for i, c := range b {
		if i > 0 {
			s.WriteByte(':')
		}
		s.WriteByte(digits[c>>4])
		s.WriteByte(digits[c&0xf])
	}
	return s.String()
}
