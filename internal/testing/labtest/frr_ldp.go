//go:build kernel

package labtest

import (
	"fmt"
	"os"
	"strings"

	"github.com/segue-routing/segue/spf/inet"
)

// LDP is extra lines for FRR's configuration of LDP: under "mpls ldp", and under each of its address families.
type LDP struct{ Router, Family string }

// StartFRRLDP runs FRR's ldpd with what the lab would have given segue. The router needs the setting ldp.
func (l *Lab) StartFRRLDP(router string, extra LDP) *os.Process {
	l.t.Helper()
	// Unless told otherwise, the ldpd of every router would take the same control socket.
	return l.StartFRR(router, "ldpd", l.FRRLDPConfig(router, extra), "--ctl_socket", l.File(router, "frr"))
}

// FRRLDPConfig is what the lab would have given segue, in FRR's words.
func (l *Lab) FRRLDPConfig(router string, extra LDP) string {
	r := l.Router(router)
	var config strings.Builder
	fmt.Fprintf(&config, "mpls ldp\n router-id %s\n%s\n", r.Loopback(inet.IPv4), extra.Router)
	for _, family := range r.LDPFamilies() {
		fmt.Fprintf(&config, " address-family %s\n  discovery transport-address %s\n%s\n", family, r.Loopback(family), extra.Family)
		for _, end := range r.LDPEnds() {
			fmt.Fprintf(&config, "  interface %s\n  exit\n", end.Interface)
		}
		config.WriteString(" exit-address-family\n")
	}
	return config.String() + "exit\n"
}
