package kernel

import (
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
)

// Whatever a route's message holds, to delete the route undoes all that adding it has done.
func FuzzPaths(f *testing.F) {
	for destination, hops := range map[string][]rib.NextHop{
		"192.0.2.0/24":  {via("10.0.1.1", 16001)},
		"2001:db8::/48": {via("fe80::1"), via("fe80::2")},
	} {
		var out encoder
		out.putRoute(&write{slot: primarySlot(prefix(destination)), forwarding: forwarding{nextHops: hops}}, 0)
		f.Add(out.data[unix.SizeofNlMsghdr:])
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		if len(message) < unix.SizeofRtMsg {
			return
		}
		s := primarySlot(prefix("192.0.2.0/24"))
		paths, _ := parsePaths(s, message)
		v := newView()
		for _, kind := range []noticeKind{pathsAdded, pathsReplaced, pathsDeleted} {
			v.apply(notice{kind: kind, prefix: s.Prefix, paths: paths})
		}
		if change := v.takeChange(); !change.Empty() || len(v.paths)+len(v.dependents) > 0 {
			t.Errorf("it reports %v, and is left with %v and %v", change, v.paths, v.dependents)
		}
	})
}
