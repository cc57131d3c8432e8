//go:build kernel

package mpls

import (
	"fmt"
	"strings"
	"testing"
)

// In a large table, labelled IPv4 routes are spread over the kernel's scopes.
func TestRoutesOfEveryScopeCarryPackets(t *testing.T) {
	var addresses []string
	for i := 3; i <= 40; i++ {
		addresses = append(addresses, fmt.Sprintf("{ip: 10.255.0.%d, prefix-length: 32}", i))
	}
	l := up(t, "links: [r1 r2, r2 r3]")
	l.Run("r3", "segue set", "/interfaces/interface[name=lo]/ipv4", "{address: ["+strings.Join(addresses, ", ")+"]}")
	l.Run("r3", "segue set", sid+"[prefix=10.255.0.4/32][algorithm=prefix-sid-algorithm-shortest-path]", "{start-sid: 4, range: 37}")
	l.Expect("r1", "ip route", `^10.255.0.40 +encap mpls`)
	host := l.Find("r1", "ip route", `(?m)^10.255.0.(\d+) +encap mpls .* scope \d+ `)
	l.Run("r1", "ping -c1 -w10", "10.255.0."+host) // with the source that the kernel picks
	l.Run("r3", "segue delete", "/interfaces/interface[name=lo]/ipv4")
	l.Run("r3", "segue set", "/interfaces/interface[name=lo]/ipv4", "{address: ["+addresses[0]+"]}")
	l.Expect("r1", "ip route", `!10.255.0.([4-9]|\d\d) `, `^10.255.0.3 +encap mpls`)
}
