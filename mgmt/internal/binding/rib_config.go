// This file reads /routing/ribs of ietf-routing (RFC 8349). Each VRF has one RIB for each family, and all that can
// be configured is the names of the default VRF's.

package binding

import (
	"fmt"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// readRIBNames returns the name of each family's RIB.
func readRIBNames(v tree.View) [2]string {
	names := [2]string{inet.IPv4: "ipv4-master", inet.IPv6: "ipv6-master"}
	var configured inet.FamilySet
	for _, entry := range v.Each("rib") {
		family := inet.IPv4
		if strings.Contains(entry.At("address-family").Text(), "ipv6") {
			family = inet.IPv6
		}
		if configured[family] {
			entry.Refuse(fmt.Sprintf("segue has one %s RIB, which is already named %q", family, names[family]),
				"remove one of them")
		}
		names[family] = entry.At("name").Text()
		configured[family] = true
	}

	// The name is the list's key, so a default one gives way if the other RIB has been given it.
	for _, family := range inet.Families {
		if !configured[family] && names[inet.IPv4] == names[inet.IPv6] {
			names[family] += "-2"
		}
	}
	return names
}
