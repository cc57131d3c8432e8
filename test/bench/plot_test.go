//go:build kernel

package bench

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

type curve struct {
	daemon   string
	protocol topology.Protocol
}

// curves is milliseconds by number of routers.
var curves = map[curve]map[int]float64{}

func plotted(s setting, results map[string]samples) {
	for daemon, times := range results {
		c := (curve{daemon, s.protocol})
		if len(times) > 0 {
			if curves[c] == nil {
				curves[c] = map[int]float64{}
			}
			curves[c][len(s.network.edges)] = times.median()
		}
	}
}

// plot has logarithmic axes, a colour for each daemon, and dashes for OSPF.
func plot() []byte {
	x := func(routers int) float64 { return 60 + 190*math.Log10(float64(routers)/200) }
	y := func(ms float64) float64 { return 330 - 100*math.Log10(ms) }
	svg := bytes.NewBufferString(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 720 380" font-family="sans-serif" font-size="13">` + "\n" +
		`<rect width="720" height="380" fill="white"/><text x="60" y="18">From a change to the last kernel route, in ms, against the number of routers</text>` + "\n")
	for _, ms := range []float64{1, 3, 10, 30, 100, 300, 1000} {
		fmt.Fprintf(svg, `<path d="M60 %.0fH550" stroke="#ddd"/><text x="52" y="%.0f" text-anchor="end">%g</text>`+"\n", y(ms), y(ms)+4, ms)
	}
	for _, routers := range []int{300, 1000, 5000, 50000} {
		fmt.Fprintf(svg, `<path d="M%.0f 30V330" stroke="#ddd"/><text x="%.0f" y="350" text-anchor="middle">%d</text>`+"\n", x(routers), x(routers), routers)
	}
	legend := 50
	for i, daemon := range everyone {
		for j, protocol := range protocols {
			var points []string
			times := curves[curve{daemon, protocol}]
			for _, routers := range slices.Sorted(maps.Keys(times)) {
				points = append(points, fmt.Sprintf("%.0f,%.0f", x(routers), y(times[routers])))
			}
			style := fmt.Sprintf(`fill="none" stroke="%s" stroke-width="2" stroke-dasharray="%s"`, []string{"#0072b2", "#d55e00", "#999"}[i], []string{"none", "6 4"}[j])
			fmt.Fprintf(svg, `<polyline points="%s" %s/><path d="M562 %dh28" %[2]s/><text x="596" y="%[4]d">%s %s</text>`+"\n", strings.Join(points, " "), style, legend, legend+4, daemon, protocol)
			legend += 22
		}
	}
	return append(svg.Bytes(), "</svg>\n"...)
}
