//go:build kernel

package labtest

import (
	"encoding/json"
	"slices"
	"strings"
)

// KernelRoutes lists the routes that a router's daemon has installed, as "prefix via interface,interface".
func (l *Lab) KernelRoutes(router string) (routes []string) {
	l.t.Helper()
	// These are the fields of ip's JSON. A route with one next hop has it inline.
	type hop struct{ Dev, Gateway string }
	for _, family := range []string{"-4", "-6"} {
		var table []struct {
			hop
			Dst      string
			Nexthops []hop
		}
		l.Must(json.Unmarshal([]byte(l.Run(router, "ip -json "+family+" route")), &table))
		for _, route := range table {
			var exits []string
			for _, h := range append(route.Nexthops, route.hop) {
				if h.Gateway != "" {
					exits = append(exits, h.Dev)
				}
			}
			slices.Sort(exits)
			if len(exits) > 0 {
				routes = append(routes, route.Dst+" via "+strings.Join(exits, ","))
			}
		}
	}
	slices.Sort(routes)
	return routes
}
