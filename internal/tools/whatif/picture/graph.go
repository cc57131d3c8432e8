package picture

import (
	"fmt"
	"unicode/utf8"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/spf"
)

// Sizes, in pixels.
const (
	boxHeight   = 24
	boxPadding  = 18
	letterWidth = 7.4
)

// longestLabel is the number of letters that a box has room for.
const longestLabel = 28

// graph is what is drawn of a network. Its nodes are the routers, in the network's order, and then the LANs.
type graph struct {
	nodes []node
	lines []line
	size  r2.Vec // set by layOut
}

// node is a router or a LAN.
type node struct {
	name   string
	lan    bool
	center r2.Vec // set by layOut
}

// line is a wire, or a router's attachment to a LAN.
type line struct {
	from, to int // indexes of nodes
	ends     []*whatif.End
	// bend sets the line apart from parallel ones. It is in steps from the straight line.
	bend float64
}

func newGraph(n *whatif.Network) *graph {
	g := &graph{}
	for _, r := range n.Routers {
		g.nodes = append(g.nodes, node{name: r.Name})
	}
	for _, link := range n.Links {
		if !link.LAN {
			wire := line{from: link.Ends[0].Router.Index(), to: link.Ends[1].Router.Index(), ends: link.Ends}
			g.lines = append(g.lines, wire)
			continue
		}
		lan := len(g.nodes)
		g.nodes = append(g.nodes, node{name: link.Name, lan: true})
		for _, end := range link.Ends {
			g.lines = append(g.lines, line{from: end.Router.Index(), to: lan, ends: []*whatif.End{end}})
		}
	}
	g.bendParallelLines()
	return g
}

func (g *graph) bendParallelLines() {
	parallel := map[[2]int][]*line{}
	for i, l := range g.lines {
		nodes := [2]int{l.from, l.to}
		parallel[nodes] = append(parallel[nodes], &g.lines[i])
	}
	for _, lines := range parallel {
		middle := float64(len(lines)-1) / 2
		for i, l := range lines {
			l.bend = float64(i) - middle
		}
	}
}

// label returns the name, cut short if it does not fit in a box.
func (n node) label() string {
	if runes := []rune(n.name); len(runes) > longestLabel {
		return string(runes[:longestLabel-1]) + "…"
	}
	return n.name
}

func (n node) width() float64 {
	return boxPadding + letterWidth*float64(utf8.RuneCountInString(n.label()))
}

// metric writes a line's metric, or those of its two ends if they differ.
func (l line) metric() string {
	near := l.ends[0]
	far := l.ends[len(l.ends)-1]
	first := costText(near, near.Cost())
	last := costText(far, far.Cost())
	if first == last {
		return first
	}
	return first + "/" + last
}

func costText(end *whatif.End, cost uint32) string {
	if cost == spf.Unreachable && end.Metric() != spf.Unreachable {
		return "pruned"
	}
	return fmt.Sprint(cost)
}
