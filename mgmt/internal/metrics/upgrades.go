package metrics

import (
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
)

var (
	upgradeCount = metric.Family{
		Name:   "segue_upgrades_total",
		Help:   "Runs of segue upgrade, by whether they succeeded or failed. Each daemon hands the counts to the next.",
		Labels: "outcome",
	}
	lastUpgradeFailed = metric.Family{
		Name: "segue_last_upgrade_failed",
		Help: "1 if the last upgrade failed, so that the daemon still runs the binary from before it.",
	}
)

func addUpgrades(totals metric.Totals, upgrades router.Upgrades) {
	totals.Add(upgradeCount, float64(upgrades.Succeeded), "succeeded")
	totals.Add(upgradeCount, float64(upgrades.Failed), "failed")
	totals.Add(lastUpgradeFailed, metric.OneIf(upgrades.Last != nil && upgrades.Last.Failure != ""))
}
