package doctor

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
)

// ExaminePrograms returns a finding for each program in this network namespace that reads or deletes routes. It
// judges them by the settings of the daemon, or by the defaults if that does not answer.
func ExaminePrograms(ctx context.Context, daemon *mgmt.Client) (findings []Finding) {
	programs := host.RoutePrograms()
	if len(programs) == 0 {
		return []Finding{check("other programs").ok("none of zebra, BIRD and systemd-networkd runs here")}
	}

	appearance, known := appearanceOf(ctx, daemon)
	for _, program := range programs {
		c := check(strings.TrimPrefix(string(program), "systemd-"))
		advice := host.Advise(program, appearance)
		if !known && program != host.Networkd {
			advice.Detail += " (by segue's defaults, since no daemon answers)"
		}
		if advice.Fix == "" {
			findings = append(findings, c.ok(advice.Detail))
		} else {
			findings = append(findings, c.warning(advice.Detail, advice.Fix))
		}
	}
	return findings
}

// appearanceOf asks a daemon for as much of its routes' appearance as other programs care about.
func appearanceOf(ctx context.Context, daemon *mgmt.Client) (appearance rib.Appearance, known bool) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	reply, err := daemon.Show(ctx, "kernel")
	var view show.Kernel
	if err != nil || json.Unmarshal(reply, &view) != nil {
		return appearance, false
	}
	return rib.Appearance{Protocol: view.Protocol, ExposeCost: view.ExposeCost, NoGroups: !view.NextHopGroups}, true
}
