package picture

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/tools/whatif"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// pageData is what page.js works from.
type pageData struct {
	Routers int        `json:"routers"` // the first so many nodes
	Nodes   []pageNode `json:"nodes"`
	Lines   []pageLine `json:"lines"`
	Cases   []pageCase `json:"cases"`
	// Graphs has a whatif.StateGraph for each router, as JSON in gzip. Only the one that is looked at is unpacked.
	Graphs [][]byte `json:"graphs"`
	Notes  []string `json:"notes"`
}

type pageNode struct {
	Name  string  `json:"name"`
	Label string  `json:"label"`
	X     float64 `json:"x"`
	Y     float64 `json:"y"`
}

type pageLine struct {
	A      int     `json:"a"`
	B      int     `json:"b"`
	Link   int     `json:"link"`
	Bend   float64 `json:"bend,omitempty"`
	Metric string  `json:"metric"`
}

type pageCase struct {
	whatif.Score
	Scenario bool  `json:"scenario,omitempty"`
	Lines    []int `json:"lines"`
	Routers  []int `json:"down,omitempty"`
}

// WritePage works out every failure, writes the page to a file, and returns their ranking.
func WritePage(ctx context.Context, name string, n *whatif.Network, scenario whatif.Scenario) (*whatif.Ranking, error) {
	// A bad name is better found before the work, and an older page is kept until there is a new one.
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	traces, ranking, err := n.TraceAll(ctx, scenario)
	if err != nil {
		return nil, err
	}
	page, err := Page(traces)
	if err != nil {
		return nil, err
	}
	return ranking, os.WriteFile(name, page, 0o666)
}

// Page makes one HTML file that needs nothing else.
func Page(traces *whatif.TraceSet) ([]byte, error) {
	data := pageData{Routers: len(traces.Routers), Notes: traces.Notes, Lines: []pageLine{}, Cases: []pageCase{}}
	lineOf := data.addDrawing(traces.Network)
	for _, c := range traces.Cases {
		data.addCase(c, lineOf)
	}
	for _, states := range traces.Graphs {
		compressed, err := compress(states)
		if err != nil {
			return nil, err
		}
		data.Graphs = append(data.Graphs, compressed)
	}

	// Marshal escapes <, so no name can end the element that holds the data.
	encoded, err := json.Marshal(data)
	if err != nil {
		return nil, err
	}
	// The page's content security policy lets only the script with this hash run.
	hash := sha256.Sum256([]byte(pageScript))
	parts := strings.NewReplacer(
		"{{hash}}", base64.StdEncoding.EncodeToString(hash[:]),
		"{{style}}", pageStyle,
		"{{data}}", string(encoded),
		"{{script}}", pageScript,
	)
	return []byte(parts.Replace(pageHTML)), nil
}

// addDrawing adds the nodes and lines, and returns the index of each interface's line.
func (d *pageData) addDrawing(network *whatif.Network) map[*whatif.End]int {
	g := newGraph(network)
	g.layOut()
	for _, n := range g.nodes {
		d.Nodes = append(d.Nodes, pageNode{Name: n.name, Label: n.label(), X: math.Round(n.center.X), Y: math.Round(n.center.Y)})
	}

	lineOf := map[*whatif.End]int{}
	for i, l := range g.lines {
		d.Lines = append(d.Lines, pageLine{A: l.from, B: l.to, Link: l.ends[0].Link.Index(), Bend: l.bend, Metric: l.metric()})
		for _, end := range l.ends {
			lineOf[end] = i
		}
	}
	return lineOf
}

func (d *pageData) addCase(c whatif.Case, lineOf map[*whatif.End]int) {
	entry := pageCase{Score: c.Score, Scenario: c.Scenario, Lines: []int{}}
	for _, end := range c.Ends {
		if !slices.Contains(entry.Lines, lineOf[end]) {
			entry.Lines = append(entry.Lines, lineOf[end])
		}
	}
	for _, r := range c.Routers {
		entry.Routers = append(entry.Routers, r.Index())
	}
	d.Cases = append(d.Cases, entry)
}

// compress returns a state graph as JSON in gzip.
func compress(states *whatif.StateGraph) ([]byte, error) {
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	if err := json.NewEncoder(w).Encode(states); err != nil {
		return nil, err
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return compressed.Bytes(), nil
}
