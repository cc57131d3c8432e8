package core

import (
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// writeUpgrades writes /system-state/upgrades of module segue, once there has been an attempt.
func writeUpgrades(w tree.Writer, upgrades router.Upgrades) {
	last := upgrades.Last
	if last == nil {
		return
	}
	w = w.At("system-state/upgrades")
	w.Set("succeeded", yangtext.Number(upgrades.Succeeded))
	w.Set("failed", yangtext.Number(upgrades.Failed))

	w = w.At("last")
	w.Set("time", yangtext.DateAndTime(last.At))
	w.Set("user", last.User)
	w.Set("binary", text.Printable(last.Binary))
	leaf.SetIfAny(w, "from-version", last.From)
	leaf.SetIfAny(w, "to-version", last.To)
	leaf.SetIfAny(w, "note", last.Note)
	if last.Failure != "" {
		w.Set("outcome", "failed")
		w.Set("reason", last.Failure)
		return
	}
	w.Set("outcome", "succeeded")
	w.Set("pause", yangtext.Number(uint64(last.Pause.Milliseconds())))
}
