package picture

import (
	"bytes"
	"fmt"
	"html"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/segue-routing/segue/internal/tools/whatif"
)

// The elements of the SVG.
const (
	svgStart = `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f" ` +
		`font-family="monospace" font-size="12" text-anchor="middle">` + "\n"
	svgBackground = `<rect width="100%" height="100%" fill="white"/>` + "\n"
	svgLine       = `<path d="M%.0f %.0fQ%.0f %.0f %.0f %.0f" fill="none" stroke="#8795a5" stroke-opacity=".7">` +
		`<title>%s: metric %s</title></path>` + "\n"
	svgMetric = `<text x="%.0f" y="%.0f" font-size="11" fill="#55616e" stroke="white" stroke-width="4" ` +
		`paint-order="stroke">%s</text>` + "\n"
	svgNode = `<g><title>%s</title><rect x="%.0f" y="%.0f" width="%.0f" height="%d" %s/>` +
		`<text x="%.0f" y="%.0f">%s</text></g>` + "\n"

	routerStyle = `rx="4" fill="#e6f0fb" stroke="#1b5fae"`
	lanStyle    = `rx="12" fill="#f2f2f2" stroke="#8795a5"`
)

const (
	// maxMetrics is the most lines that have their metrics written on them.
	maxMetrics = 150
	// bendStep is how far apart the control points of parallel lines are, in pixels.
	bendStep = 44
	// baselineOffset is how far below its middle a text stands, in pixels.
	baselineOffset = 4
)

// SVG draws a network. Where there are too many links to write their metrics on, they are in tooltips alone.
func SVG(n *whatif.Network) []byte {
	g := newGraph(n)
	g.layOut()

	var svg bytes.Buffer
	fmt.Fprintf(&svg, svgStart, g.size.X, g.size.Y)
	svg.WriteString(svgBackground)
	g.drawLines(&svg)
	g.drawNodes(&svg, n.Routers)
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}

// drawLines draws each line as a quadratic curve. The metrics come last, so that no line covers one.
func (g *graph) drawLines(svg *bytes.Buffer) {
	var metrics bytes.Buffer
	for _, l := range g.lines {
		from := g.nodes[l.from].center
		to := g.nodes[l.to].center
		middle := r2.Scale(0.5, r2.Add(from, to))
		along := r2.Unit(r2.Sub(to, from))
		aside := r2.Scale(bendStep*l.bend, r2.Vec{X: -along.Y, Y: along.X})
		control := r2.Add(middle, aside)
		name := html.EscapeString(l.ends[0].Link.Name)
		fmt.Fprintf(svg, svgLine, from.X, from.Y, control.X, control.Y, to.X, to.Y, name, l.metric())

		if len(g.lines) <= maxMetrics {
			apex := r2.Add(middle, r2.Scale(0.5, aside))
			fmt.Fprintf(&metrics, svgMetric, apex.X, apex.Y+baselineOffset, l.metric())
		}
	}
	svg.Write(metrics.Bytes())
}

func (g *graph) drawNodes(svg *bytes.Buffer, routers []*whatif.Router) {
	for i, n := range g.nodes {
		title := n.name
		style := lanStyle
		if !n.lan {
			r := routers[i]
			title = fmt.Sprintf("%s, %s, in %s", r, r.ID, strings.Join(r.Areas(), " and "))
			style = routerStyle
		}
		left := n.center.X - n.width()/2
		top := n.center.Y - boxHeight/2
		fmt.Fprintf(svg, svgNode, html.EscapeString(title), left, top, n.width(), boxHeight, style,
			n.center.X, n.center.Y+baselineOffset, html.EscapeString(n.label()))
	}
}

// DOT writes a network for Graphviz to lay out.
func DOT(network *whatif.Network) []byte {
	g := newGraph(network)
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

	var dot bytes.Buffer
	dot.WriteString("graph network {\n  layout=neato\n  overlap=false\n  node [shape=box]\n")
	for i, n := range g.nodes {
		var shape string
		if n.lan {
			shape = " shape=ellipse"
		}
		fmt.Fprintf(&dot, "  n%d [label=\"%s\"%s]\n", i, escape.Replace(n.name), shape)
	}
	for _, l := range g.lines {
		fmt.Fprintf(&dot, "  n%d -- n%d [label=\"%s\"]\n", l.from, l.to, l.metric())
	}
	dot.WriteString("}\n")
	return dot.Bytes()
}
