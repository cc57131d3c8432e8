package sim

import (
	"testing"
	"time"

	"github.com/segue-routing/segue/ospf/packet"
)

// Were the flush forgotten first, the LSA would start from the same number again and lose to the copies that others still hold.
func TestOurOwnFlushIsAnsweredWithAHigherNumber(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		m := newImpostor(t, version, "normal-area")
		flush := m.lsa(m.Key(packet.Form{Kind: packet.RouterInformationLSA}, packet.AreaScope, 0, r2ID-1), packet.InitialSequence+6, nil)
		flush.Age = packet.MaxAge
		m.update(flush)
		m.Run(3 * time.Second)
		m.at("r3").expect("ospf database", `router-information +\S+ +r1 +0x80000008 `)
	})
}
