//go:build kernel

package mpls

import (
	"fmt"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
)

// setStatic gives a router a static route of a family.
func setStatic(l *labtest.Lab, router, family, prefix, settings string) {
	const routes = "/routing/control-plane-protocols/control-plane-protocol[type=static][name=main]/static-routes"
	l.Run(router, "segue set", fmt.Sprintf("%s/%s/route[destination-prefix=%s]", routes, family, prefix), settings)
}

// arrivesAtR3 waits for packets to get from a router's address to one of r3's. They need no way back.
func arrivesAtR3(l *labtest.Lab, from, source, destination string) {
	s, err := l.Stream(from, addr(source), "r3", addr(destination), 10*time.Millisecond)
	l.Must(err)
	defer s.Stop()
	l.Eventually(s.Flowing(3))
}

// No IGP knows the addresses of r3's customers, so only what the static routes push can take a packet there.
func TestStaticRoutesInheritAndPushSegments(t *testing.T) {
	l := up(t, `
every-router: {srv6: full, isis: {fast-reroute: {srv6-ti-lfa: {enable: true}}}}
every-link: {isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}}
links: [r1 r2, r2 r3, r3 r4, {ends: r4 r1, metric: 15}]`)
	l.Run("r3", "ip link add customers type dummy")
	l.Run("r3", "ip link set customers up")
	for _, address := range []string{"192.0.2.1/32", "192.0.2.2/32", "192.0.2.3/32", "192.0.2.4/32", "2001:db8::1/128"} {
		l.Run("r3", "ip address add dev customers", address)
	}
	// segue has no SID that decapsulates IPv4.
	l.Run("r3", "ip -6 route add fc01:0:0:3:4444::/128 encap seg6local action End.DX4 nh4 0.0.0.0 dev customers")

	const toR3 = "{recursive: true, next-hop: {next-hop-address: 10.255.0.3}}"
	setStatic(l, "r1", "ipv4", "192.0.2.1/32", toR3)
	setStatic(l, "r2", "ipv4", "192.0.2.1/32", toR3)
	setStatic(l, "r1", "ipv4", "192.0.2.2/32",
		"{next-hop: {next-hop-address: 10.0.4.1, mpls-label-stack: {entry: {id: 1, label: 16003}}}}")
	setStatic(l, "r4", "ipv4", "192.0.2.3/32",
		"{recursive: true, next-hop: {next-hop-address: 10.255.0.1, mpls-label-stack: {entry: {id: 1, label: 16003}}}}")
	setStatic(l, "r2", "ipv4", "192.0.2.4/32", `{next-hop: {srv6-sid-list: {entry: {id: 1, sid: "fc01:0:0:3:4444::"}}}}`)
	setStatic(l, "r1", "ipv6", "2001:db8::/32",
		`{next-hop: {srv6-sid-list: {entry: [{id: 1, sid: "fc01:0:0:4:1::"}, {id: 2, sid: "fc01:0:0:3:40::"}]}}}`)

	l.Carries(addr("192.0.2.1"), "r1 -16003-> r2 -ip-> r3")
	l.Carries(addr("192.0.2.1"), "r2 -ip-> r3")
	l.Carries(addr("192.0.2.2"), "r1 -16003-> r4 -ip-> r3")
	l.Carries(addr("192.0.2.3"), "r4 -16003-> r1 -16003-> r2 -ip-> r3")
	l.Carries(addr("2001:db8::1"), "r1 -fc*-> r4 -fc01:0:0:3:40::-> r3")
	arrivesAtR3(l, "r2", "10.255.0.2", "192.0.2.4")
	for _, router := range []string{"r1", "r2", "r4"} {
		l.Expect(router, "segue show route", `static .* resolves through`, `!not in the kernel`)
	}

	// The repair is in the kernel beforehand, and has the label that the next hop itself does without.
	l.Expect("r2", "ip route show 192.0.2.1", `^192.0.2.1 via 10.0.2.2 .* metric 20`, `mpls +16004/16003 .* metric 21`)
	l.Expect("r2", "ip route show 192.0.2.4", `encap seg6 .* dev to-r1 .* metric 21`)
	holdSPF(l, "r1", "r2", "r3", "r4")
	l.Must(l.SetLink("r3", "to-r2", false))
	arrivesAtR3(l, "r2", "10.255.0.2", "192.0.2.1")
	arrivesAtR3(l, "r1", "10.255.0.1", "192.0.2.1")
	arrivesAtR3(l, "r2", "10.255.0.2", "192.0.2.4")
	l.Expect("r2", "segue show route 192.0.2.1", `a next hop has failed: repaired`)
}
