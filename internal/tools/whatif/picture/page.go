package picture

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"errors"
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
	// Sheets has a whatif.Sheet for each router, as JSON in gzip. Only the one that is looked at is unpacked.
	Sheets [][]byte `json:"sheets"`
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
	atlas, ranking, err := n.TraceAll(ctx, scenario)
	if err != nil {
		return nil, err
	}
	page, err := Page(atlas)
	if err != nil {
		return nil, err
	}
	return ranking, os.WriteFile(name, page, 0o666)
}

// Page makes one HTML file that needs nothing else.
func Page(atlas *whatif.TraceSet) ([]byte, error) {
	l := newLayout(atlas.Network)
	data := pageData{Routers: len(atlas.Routers), Notes: atlas.Notes, Lines: []pageLine{}, Cases: []pageCase{}}
	lineOf := map[*whatif.End]int{}
	for _, n := range l.nodes {
		data.Nodes = append(data.Nodes, pageNode{n.name, n.label(), math.Round(n.at.X), math.Round(n.at.Y)})
	}
	for i, line := range l.lines {
		data.Lines = append(data.Lines, pageLine{line.a, line.b, line.ends[0].Link.Index(), line.bend, line.metric()})
		for _, end := range line.ends {
			lineOf[end] = i
		}
	}
	for _, c := range atlas.Cases {
		entry := pageCase{Score: c.Score, Scenario: c.Scenario, Lines: []int{}}
		for _, end := range c.Ends {
			if !slices.Contains(entry.Lines, lineOf[end]) {
				entry.Lines = append(entry.Lines, lineOf[end])
			}
		}
		for _, r := range c.Routers {
			entry.Routers = append(entry.Routers, r.Index())
		}
		data.Cases = append(data.Cases, entry)
	}
	for _, sheet := range atlas.Graphs {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		if err := errors.Join(json.NewEncoder(w).Encode(sheet), w.Close()); err != nil {
			return nil, err
		}
		data.Sheets = append(data.Sheets, packed.Bytes())
	}
	encoded, err := json.Marshal(data) // it escapes <, so no name can end the element
	hash := sha256.Sum256([]byte(pageScript))
	parts := strings.NewReplacer("{{hash}}", base64.StdEncoding.EncodeToString(hash[:]), "{{style}}", pageStyle, "{{data}}", string(encoded), "{{script}}", pageScript)
	return []byte(parts.Replace(pageHTML)), err
}
