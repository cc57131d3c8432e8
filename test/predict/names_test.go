package predict

import (
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/picture"
	"github.com/segue-routing/segue/internal/tools/whatif/source"
	"github.com/segue-routing/segue/isis/packet"
)

// hostileNames has routers whose host names are markup and escape codes. The second is a terminal's.
func hostileNames(t *testing.T) (n *whatif.Network, markup string) {
	markup = `</script><img src=x onerror="pwned=1">{{script}}\"&lt;]]>`
	l := start(t, "links: [r1 r2, r2 r3, r3 r1]")
	domains := source.Simulated(l.Network)
	for i, lsp := range domains[0].LSPs[packet.Level2] {
		tlvs := slices.DeleteFunc(lsp.TLVs(), func(tlv packet.TLV) bool { _, is := tlv.(packet.Hostname); return is })
		tlvs = append(tlvs, packet.Hostname([]string{markup, "\x1b[2J\x07\xff\n", "r3"}[i]))
		domains[0].LSPs[packet.Level2][i] = packet.BuildLSP(packet.Header{Type: packet.L2LSP}, lsp.Entry(), lsp.Flags(), tlvs.Encode())
	}
	return must(whatif.Load(domains, whatif.Options{})), markup
}

const spelledOut = `\x1b[2J\x07\xff\x0a`

func namesStayText(t *testing.T, b *browser) {
	n, markup := hostileNames(t)
	expectNothingRan := func() {
		b.expect("img, parsererror")
		if evaluate[bool](b, `return "pwned" in window`) {
			t.Error("a host name has run as a script")
		}
	}
	b.open("report.html", must(picture.Page(must(n.TraceAll(t.Context(), whatif.Scenario{}, whatif.Scenario{})), markup)))
	b.choose(markup, spelledOut, "node:r3")
	b.expect("h1", markup)
	b.expect("section.now tbody tr", "1 "+markup+" "+spelledOut+" 10 ip")
	b.expectInAnyOrder("#map .node title", markup, spelledOut, "r3")
	b.click(node(n, markup), 0)
	b.expect("#card h2", markup)
	b.screenshot("hostile")
	b.paste("from=<img src=x onerror=pwned=1>")
	b.expect("#problems p", `This network has no router "<img src=x onerror=pwned=1>".`)
	expectNothingRan()

	b.open("network.svg", picture.SVG(n))
	b.expectInAnyOrder("g text", markup[:27]+"…", spelledOut, "r3")
	expectNothingRan()
}

func TestHostNamesStayTextInTheTerminal(t *testing.T) {
	n, markup := hostileNames(t)
	s := must(n.Scenario([]string{"link:" + markup + "-" + spelledOut}, nil, nil))
	_, unknown := n.Router("\x1b[2J")
	outputs := []string{string(picture.DOT(n)), unknown.Error()}
	for _, report := range []whatif.Report{n.Topology(), must(n.Tracer(s).Trace(markup, spelledOut)), must(n.Impact(t.Context(), s)), must(n.Rank(t.Context(), whatif.Scenario{}))} {
		outputs = append(outputs, string(report.Text(0)))
	}
	for _, output := range outputs {
		if strings.ContainsAny(output, "\x1b\x07") || !strings.Contains(output, `x1b[2J`) {
			t.Errorf("%q", output)
		}
	}
	must(0, testenv.Match(outputs[0], `^  n\d \[label="</script><img src=x onerror=\\"pwned=1\\">{{script}}\\\\\\"&amp;lt;]]>"\]$`))
}
