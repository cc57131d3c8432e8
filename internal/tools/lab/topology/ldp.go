package topology

import (
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/spf/inet"
)

// LDPPath is the YANG path of LDP's instance in a generated configuration.
const LDPPath = "/routing/control-plane-protocols/control-plane-protocol[type=mpls-ldp][name=" + mainInstance + "]/mpls-ldp"

// ldpMode is the value of a router's setting ldp. It is empty while that is off.
type ldpMode string

const (
	ldpOn        ldpMode = "true" // for IPv4, unless the router routes only IPv6
	ldpIPv4      ldpMode = "ipv4"
	ldpIPv6      ldpMode = "ipv6"
	ldpDualStack ldpMode = "dual-stack"
)

// routerLDP returns what reads a router's setting ldp: a word, or YANG data, which also turns LDP on.
func (p *parser) routerLDP(r *Router) func(*yaml.Node) {
	return func(n *yaml.Node) {
		if n.Kind == yaml.MappingNode {
			overlay(&r.ldp)(n)
			if r.ldpMode == "" {
				r.ldpMode = ldpOn
			}
			return
		}
		const off = "false"
		r.ldpMode = ldpMode(p.choice(n, n.Value, string(ldpOn), off, string(ldpIPv4), string(ldpIPv6), string(ldpDualStack)))
		if r.ldpMode == off {
			r.ldpMode = ""
		}
	}
}

// linkLDP returns what reads a link's setting ldp: a boolean, or YANG data for the interfaces at its ends.
func (p *parser) linkLDP(l *Link) func(*yaml.Node) {
	return func(n *yaml.Node) {
		allowed := true
		if n.Kind == yaml.MappingNode {
			overlay(&l.ldp)(n)
		} else {
			p.boolean(&allowed)(n)
		}
		l.withoutLDP = !allowed
	}
}

// LDPFamilies returns the address families that the router runs LDP for. There are none if it runs no LDP.
func (r *Router) LDPFamilies() []inet.Family {
	routesOnlyIPv6 := slices.Equal(r.Families(), []inet.Family{inet.IPv6})
	switch {
	case r.ldpMode == "":
		return nil
	case r.ldpMode == ldpDualStack:
		return []inet.Family{inet.IPv4, inet.IPv6}
	case r.ldpMode == ldpIPv6, r.ldpMode == ldpOn && routesOnlyIPv6:
		return []inet.Family{inet.IPv6}
	}
	return []inet.Family{inet.IPv4}
}

// LDPEnds returns the interfaces on which the router runs LDP.
func (r *Router) LDPEnds() (ends []*End) {
	for _, end := range r.Ends {
		if r.ldpMode != "" && end.VRF == nil && !end.Link.withoutLDP {
			ends = append(ends, end)
		}
	}
	return ends
}

// LDPPath returns the YANG path of the interface in LDP's instance.
func (e *End) LDPPath() string {
	return LDPPath + "/discovery/interfaces/interface[name=" + e.Interface + "]"
}
