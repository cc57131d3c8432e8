//go:build kernel

package kernel

import "testing"

func TestIPv4ForwardingCanBeTurnedOffOnAnInterface(t *testing.T) {
	g := upGuest(t)
	g.start(ipv4Link, ospfv2Only)
	g.expect("ipv4/conf/to-r2/forwarding=1")
	g.Run("r1", "segue set /interfaces/interface[name=to-r2]/ipv4/forwarding false")
	g.expect("ipv4/conf/to-r2/forwarding=0", "ipv4/ip_forward=1")
}
