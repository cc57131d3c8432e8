package core

import (
	"maps"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// writeState adds to the operational datastore what management itself knows, and what its transports report.
func (s *Server) writeState(w tree.Writer, running *revision, state *router.State) {
	s.denied.write(w.At("nacm"))
	writeSystem(w.At("system-state"), state.Now)
	if w.Wants("system-state/panics") {
		writePanics(w, state)
	}
	writeUpgrades(w, state.Upgrades)
	writeLibrary(w)
	for _, name := range slices.Sorted(maps.Keys(running.ChainsChanged)) {
		chain := w.At("key-chains/key-chain", name)
		chain.Set("last-modified-timestamp", yangtext.DateAndTime(running.ChainsChanged[name]))
	}
	if commits := w.At("commits"); commits.Wanted() {
		writeCommits(commits, s.Store.History())
	}

	s.mutex.Lock()
	reports := s.reports
	s.mutex.Unlock()
	for _, write := range reports {
		write(w)
	}
}

func writePanics(w tree.Writer, state *router.State) {
	panics := map[string]uint64{}
	for _, vrf := range state.WithVRFs() {
		for part, count := range vrf.Outline().DaemonPanics {
			panics[part] += count
		}
	}
	for _, part := range slices.Sorted(maps.Keys(panics)) {
		w.At("system-state/panics", part).Set("count", yangtext.Number(panics[part]))
	}
}

func (d *denialCounters) write(nacm tree.Writer) {
	nacm.Set("denied-operations", yangtext.Number(d.operations.Load()))
	nacm.Set("denied-data-writes", yangtext.Number(d.writes.Load()))
	nacm.Set("denied-notifications", yangtext.Number(d.notifications.Load()))
}

// writeSystem writes system-state (RFC 7317), unless the kernel does not answer.
func writeSystem(w tree.Writer, now time.Time) {
	if !w.Wanted() {
		return
	}
	var host unix.Utsname
	if err := unix.Uname(&host); err != nil {
		return
	}
	var uptime unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_BOOTTIME, &uptime); err != nil {
		return
	}
	booted := time.Now().Add(-time.Duration(uptime.Nano()))

	w.Set("platform/os-name", unix.ByteSliceToString(host.Sysname[:]))
	w.Set("platform/os-release", unix.ByteSliceToString(host.Release[:]))
	w.Set("platform/os-version", unix.ByteSliceToString(host.Version[:]))
	w.Set("platform/machine", unix.ByteSliceToString(host.Machine[:]))
	w.Set("clock/current-datetime", yangtext.DateAndTime(now))
	w.Set("clock/boot-datetime", yangtext.DateAndTime(booted))
}

// writeCommits writes the history, as the module segue has it.
func writeCommits(w tree.Writer, history []Commit) {
	for _, commit := range history {
		entry := w.Add("commit", yangtext.Number(commit.ID))
		entry.Set("time", yangtext.DateAndTime(commit.Time))
		entry.Set("source", text.Printable(commit.Source))
		if commit.User != "" {
			entry.Set("user", commit.User)
		}
		if commit.RevertsTo != 0 {
			entry.Set("reverts-to", yangtext.Number(commit.RevertsTo))
		}
	}
}
