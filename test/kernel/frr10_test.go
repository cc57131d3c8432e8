//go:build kernel

package kernel

import (
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// FRR advertises its SIDs even where the kernel refuses them.
func TestDatabaseHoldsFRRsLocatorsAndSIDs(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
routers: {f1: {external: true, sr: false}, s2: , f3: {external: true, sr: false}}
links: [f1 s2, {ends: s2 f3, lan: true}]`)
	f1 := l.StartFRRSRv6("f1", labtest.FRRLocator{Prefix: netip.MustParsePrefix("fc00:0:1::/48")}, labtest.FRR{})
	f3 := l.StartFRRSRv6("f3", labtest.FRRLocator{Prefix: netip.MustParsePrefix("fc00:0:3::/48"), Compressed: true}, labtest.FRR{})
	const structure = `\n +sid-structure block 32 node 16 function 16 argument 0$`

	f1.Expect("show isis database detail f1.00-00", `SRv6 End SID .* SID value: fc00:0:1::`, `SRv6 End.X SID: fc00:0:1:1::`)
	l.Expect("s2", "segue show isis database detail f1", `srv6-capability$`,
		`node-msd type 41 depth 3 .* type 42 depth 3 .* type 44 depth 2 .* type 45 depth 5 `,
		`srv6-locator fc00:0:1::/48 metric 0 algorithm 0 topology 0\n +end-sid fc00:0:1:: behavior End`+structure,
		`neighbor s2.00 metric 10\n +end-x-sid fc00:0:1:1:: behavior End.X algorithm 0 weight 0`+structure)
	l.Expect("s2", "segue get -o yaml "+topology.ISIS.Path()+"/database/levels[level=2]/lsp[lsp-id=0000.0000.0001.00-00]",
		`decoded-completed: true`,
		`locator: .?fc00:0:1::`, `loc-size: 48`, `sid: .?fc00:0:1::`, `sid: .?fc00:0:1:1::`,
		`SRV6_END_FUNC_PSP_USP_USD`, `SRV6_END_X_FUNC_PSP_USP_USD`)

	// For a compressed End.X SID, FRR 10.3 sends the code point of an End SID.
	f3.Expect("show isis database detail f3.00-00", `SRv6 End SID .* SID value: fc00:0:3::`, `SRv6 Lan End.X SID: fc00:0:3:1::`)
	l.Expect("s2", "segue show isis database detail f3",
		`srv6-locator fc00:0:3::/48 metric 0 algorithm 0 topology 0\n +end-sid fc00:0:3:: behavior End\+NEXT-CSID`+structure,
		`lan-end-x-sid fc00:0:3:1:: to s2 behavior End\+NEXT-CSID\+PSP algorithm 0 weight 0`+structure)
}
