package kernel

import (
	"net/netip"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
)

// notice is a notification, as far as it bears on other programs' routes.
type notice struct {
	kind noticeKind

	prefix   netip.Prefix
	paths    []path
	lifetime time.Duration // zero for ever

	dependencies []dependency // that have been disturbed
}

type noticeKind uint8

const (
	disturbed noticeKind = iota
	pathsAdded
	pathsReplaced  // the paths are in the place of the first route that was in their slot, if there was one
	pathsDisplaced // likewise, but they bear one of our protocol numbers
	pathsDeleted
	doubted // anything may have happened
)

// noticeOf reads the notification of a route. ours says that it bears one of our protocol numbers.
func noticeOf(s slot, message syscall.NetlinkMessage, ours bool) notice {
	n := notice{prefix: s.Prefix}
	replaces := message.Header.Flags&unix.NLM_F_REPLACE != 0
	switch {
	case message.Header.Type == unix.RTM_DELROUTE:
		n.kind = pathsDeleted
	case ours && replaces:
		n.kind = pathsDisplaced
	case ours:
		return n
	case replaces:
		n.kind = pathsReplaced
	default:
		n.kind = pathsAdded
	}
	n.paths, n.lifetime = parsePaths(s, message.Data)
	return n
}

// view is other programs' routes to the prefixes of interest.
//
// It may be newer than the notices that it is given, since the kernel goes on changing during a dump. They then
// replay the past, and leave it right once the last has been applied.
type view struct {
	paths      map[netip.Prefix][]path
	dependents map[dependency]int
	// twinned has the prefixes for which the dump showed one path twice. IPv6 lets a replacement make such a pair,
	// and notices do not say how many are left.
	twinned map[netip.Prefix]bool
	// wasRouted has the prefixes that have been touched since the last takeChange, and what was true of them then.
	wasRouted map[netip.Prefix]bool
}

func newView() *view {
	return &view{
		paths:      map[netip.Prefix][]path{},
		dependents: map[dependency]int{},
		twinned:    map[netip.Prefix]bool{},
		wasRouted:  map[netip.Prefix]bool{},
	}
}

func (v *view) routes(prefix netip.Prefix) bool {
	return slices.ContainsFunc(v.paths[prefix], func(p path) bool { return p.usable })
}

// apply follows a notice. It reports whether that leaves the view certain, or the routes must be read again.
func (v *view) apply(n notice) (certain bool) {
	switch n.kind {
	case doubted:
		return false
	case disturbed:
		return !slices.ContainsFunc(n.dependencies, func(d dependency) bool { return v.dependents[d] > 0 })
	}

	if v.twinned[n.prefix] {
		return false
	}
	if _, touched := v.wasRouted[n.prefix]; !touched {
		v.wasRouted[n.prefix] = v.routes(n.prefix)
	}
	inSlot := func(p path) bool { return p.sharesSlotWith(n.paths[0].pathKey) }
	certain = true
	switch n.kind {
	case pathsDisplaced:
		certain = !slices.ContainsFunc(v.paths[n.prefix], inSlot)
	case pathsDeleted:
		v.remove(n.prefix, among(n.paths))
	case pathsReplaced:
		// The kernel does not say which of several routes it has replaced.
		certain = countRoutes(v.paths[n.prefix], inSlot) <= 1
		if certain {
			v.remove(n.prefix, inSlot)
		}
		v.add(n.prefix, n.paths)
	case pathsAdded:
		v.add(n.prefix, n.paths)
	}
	return certain
}

func among(paths []path) func(path) bool {
	return func(p path) bool {
		return slices.ContainsFunc(paths, func(other path) bool { return other.pathKey == p.pathKey })
	}
}

// countRoutes returns how many routes the chosen paths make up.
func countRoutes(paths []path, chosen func(path) bool) int {
	var separate, merged int
	for _, p := range paths {
		switch {
		case !chosen(p):
		case p.merges:
			merged = 1
		default:
			separate++
		}
	}
	return separate + merged
}

// addDumped adds the paths of a route in a dump.
func (v *view) addDumped(prefix netip.Prefix, paths []path) {
	if slices.ContainsFunc(v.paths[prefix], among(paths)) {
		v.twinned[prefix] = true
	}
	v.add(prefix, paths)
}

// add takes the place of any of the paths that are known already.
func (v *view) add(prefix netip.Prefix, paths []path) {
	v.remove(prefix, among(paths))
	v.paths[prefix] = append(v.paths[prefix], paths...)
	for _, p := range paths {
		for _, d := range p.dependencies {
			v.dependents[d]++
		}
	}
}

func (v *view) remove(prefix netip.Prefix, chosen func(path) bool) {
	paths := v.paths[prefix]
	if paths == nil {
		return
	}
	left := paths[:0]
	for _, p := range paths {
		if !chosen(p) {
			left = append(left, p)
			continue
		}
		for _, d := range p.dependencies {
			v.dependents[d]--
			if v.dependents[d] == 0 {
				delete(v.dependents, d)
			}
		}
	}
	v.paths[prefix] = left
	if len(left) == 0 {
		delete(v.paths, prefix)
	}
}

// succeed makes a view that has just been read take over from an older one, so that its next change is from
// what that last reported.
func (v *view) succeed(old *view) {
	v.wasRouted = old.wasRouted
	for _, side := range []*view{old, v} {
		for prefix := range side.paths {
			if _, touched := v.wasRouted[prefix]; !touched && old.routes(prefix) != v.routes(prefix) {
				v.wasRouted[prefix] = old.routes(prefix)
			}
		}
	}
}

// takeChange returns what has changed since the last call.
func (v *view) takeChange() (change dataplane.ForeignChange) {
	if len(v.wasRouted) == 0 {
		return change
	}
	for prefix, was := range v.wasRouted {
		switch is := v.routes(prefix); {
		case is && !was:
			change.Added = append(change.Added, prefix)
		case was && !is:
			change.Removed = append(change.Removed, prefix)
		}
	}
	v.wasRouted = map[netip.Prefix]bool{}
	return change
}
