package remote

import (
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/router"
)

func TestUpgradesAreInTheStateAndMetrics(t *testing.T) {
	b := start(t)
	get := command.Request{Verb: command.Get, Path: "/system-state"}
	b.cli(get, "os-name", "!upgrades")
	record := func(last router.Upgrade) {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		b.upgrades = b.upgrades.With(last)
	}

	last := router.Upgrade{At: time.Unix(1000, 0), User: "root", Binary: "/usr/bin/segue", From: "1.0", To: "1.1"}
	last.Pause = 9 * time.Millisecond
	last.Note = "LDP has started afresh"
	record(last)
	b.cli(get, `succeeded\W+1`, `outcome\W+succeeded`, `pause\W+9\b`, `from-version\W+1\.0`, `to-version\W+1\.1`,
		`time\W+1970-01-01T00:16:40`, `user\W+root`, `binary\W+usr/bin/segue`, `note\W+LDP`, `!reason`)

	last.Failure = "it is not segue"
	record(last)
	b.cli(get, `failed\W+1`, `outcome\W+failed`, `reason\W+it is not segue`, `!pause`, `!note`)
	b.match(b.scrape("/metrics"), `segue_upgrades_total{outcome="succeeded"} 1`, `segue_upgrades_total{outcome="failed"} 1`,
		`segue_last_upgrade_failed 1`)
}
