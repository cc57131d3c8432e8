package picture

import (
	"bytes"
	"fmt"
	"html"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/segue-routing/segue/internal/tools/whatif"
)

// metric is a line's, or its two if they differ.
func (l line) metric() string {
	first := l.ends[0].Metric()
	last := l.ends[len(l.ends)-1].Metric()
	if first == last {
		return fmt.Sprint(first)
	}
	return fmt.Sprint(first, "/", last)
}

// SVG draws a network. Where there are too many links to write their metrics on, they are in tooltips alone.
func SVG(n *whatif.Network) []byte {
	const mostMetrics, bendStep = 150, 44
	l := newLayout(n)
	var b, metrics bytes.Buffer
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f" font-family="monospace" font-size="12" text-anchor="middle">`+"\n", l.size.X, l.size.Y)
	b.WriteString(`<rect width="100%" height="100%" fill="white"/>` + "\n")
	for _, line := range l.lines {
		from := l.nodes[line.a].at
		to := l.nodes[line.b].at
		middle := r2.Scale(0.5, r2.Add(from, to))
		along := r2.Unit(r2.Sub(to, from))
		aside := r2.Scale(bendStep*line.bend, r2.Vec{X: -along.Y, Y: along.X})
		control := r2.Add(middle, aside)
		label := r2.Add(middle, r2.Scale(0.5, aside))
		fmt.Fprintf(&b, `<path d="M%.0f %.0fQ%.0f %.0f %.0f %.0f" fill="none" stroke="#8795a5" stroke-opacity=".7"><title>%s: metric %s</title></path>`+"\n",
			from.X, from.Y, control.X, control.Y, to.X, to.Y, html.EscapeString(line.ends[0].Link.Name), line.metric())
		if len(l.lines) <= mostMetrics {
			fmt.Fprintf(&metrics, `<text x="%.0f" y="%.0f" font-size="11" fill="#55616e" stroke="white" stroke-width="4" paint-order="stroke">%s</text>`+"\n", label.X, label.Y+4, line.metric())
		}
	}
	b.Write(metrics.Bytes())
	for i, node := range l.nodes {
		title := node.name
		style := `rx="12" fill="#f2f2f2" stroke="#8795a5"`
		if !node.lan {
			r := n.Routers[i]
			title = fmt.Sprintf("%s, %s, in %s", r, r.ID, strings.Join(r.Areas(), " and "))
			style = `rx="4" fill="#e6f0fb" stroke="#1b5fae"`
		}
		fmt.Fprintf(&b, `<g><title>%s</title><rect x="%.0f" y="%.0f" width="%.0f" height="%d" %s/><text x="%.0f" y="%.0f">%s</text></g>`+"\n",
			html.EscapeString(title), node.at.X-node.width()/2, node.at.Y-boxHeight/2, node.width(), boxHeight, style, node.at.X, node.at.Y+4, html.EscapeString(node.label()))
	}
	b.WriteString("</svg>\n")
	return b.Bytes()
}

// DOT writes a network for Graphviz to lay out.
func DOT(n *whatif.Network) []byte {
	l := newGraph(n)
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")
	var b bytes.Buffer
	b.WriteString("graph network {\n  layout=neato\n  overlap=false\n  node [shape=box]\n")
	for i, node := range l.nodes {
		fmt.Fprintf(&b, "  n%d [label=\"%s\"%s]\n", i, escape.Replace(node.name), map[bool]string{true: " shape=ellipse"}[node.lan])
	}
	for _, line := range l.lines {
		fmt.Fprintf(&b, "  n%d -- n%d [label=\"%s\"]\n", line.a, line.b, line.metric())
	}
	b.WriteString("}\n")
	return b.Bytes()
}
