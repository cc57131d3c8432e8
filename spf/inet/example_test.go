package inet_test

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/spf/inet"
)

func Example() {
	exit := inet.Exit{Interface: "eth1", Index: 3, Gateway: netip.MustParseAddr("fe80::2")}
	family := inet.FamilyOf(exit.Gateway)
	fmt.Println(family, family.Default())

	// An exit without a gateway stands for its whole interface.
	wholeInterface := inet.Exit{Interface: "eth1", Index: 3}
	fmt.Println(wholeInterface.Covers(exit), exit.Covers(wholeInterface))

	fmt.Println(inet.MAC{0x02, 0x00, 0x5e, 0x00, 0x53, 0x01})

	// Output:
	// ipv6 ::/0
	// true false
	// 02:00:5e:00:53:01
}
