//go:build kernel

package mpls

import (
	"fmt"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// The ring of the manual, with Segment Routing and each kind of last hop.
func TestARingWithLabelsMovesFromFRR(t *testing.T) {
	testenv.Tool(t, "/usr/lib/frr/zebra")
	file := "every-router: {run: frr}\nlinks: [r1:eth1 r2:eth2, r2:eth1 r3:eth2, r3:eth1 r1:eth2]\nrouters:\n"
	for i, flag := range []string{"", "no-php-flag", "explicit-null"} {
		n := i + 1
		more := fmt.Sprintf("router isis core\n segment-routing on\n segment-routing prefix 10.255.0.%d/32 index %[1]d %s\n", n, flag)
		more += "interface eth1\n mpls enable\ninterface eth2\n mpls enable\n"
		if n == 2 {
			more += " isis metric 100\n" // So r2 reaches r1 by way of r3, which makes a swap.
		}
		file += fmt.Sprintf("  r%d: {frr: [%s/examples/lab/frr/r%[1]d.conf, %[3]s]}\n", n, testenv.Root(t), testenv.Write(t, "sr.conf", []byte(more)))
	}
	up(t, file).Migrate(true, map[string][]string{
		"r1": {`^10.255.0.2 mpls 16002 via 10.0.1.2`, `^16002 to 16002 via`, `^16003 to 0 via`, `^198.51.100.128/26`, `^10.0.2.0/24 via .*, via`},
		"r2": {`^10.255.0.1 mpls 16001 via 10.0.2.2`, `^16001 to 16001 via 10.0.2.2`, `^16003 to 0 via`, `^10.0.3.0/24 via 10.0.2.2`},
		"r3": {`^16001 via 10.0.3.2`, `^16002 to 16002 via`, `^198.51.100.0/26`, `^198.51.100.64/26`, `^10.0.1.0/24 via 10.0.3.2`},
	})
}
