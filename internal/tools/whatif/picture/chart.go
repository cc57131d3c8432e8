package picture

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/tools/whatif"
)

// Chart is a network as the page's script draws it. script/types.d.ts describes the fields.
type Chart struct {
	Title     string              `json:"title"`
	About     string              `json:"about"`
	Date      string              `json:"date"`
	After     []string            `json:"after"`
	Routers   int                 `json:"routers"`
	Nodes     []chartNode         `json:"nodes"`
	Lines     []chartLine         `json:"lines"`
	Areas     []string            `json:"areas"`
	Failures  []chartFailure      `json:"failures"`
	First     string              `json:"first,omitempty"`
	Loads     []whatif.StageLoads `json:"loads,omitempty"`
	Notes     []string            `json:"notes"`
	Algorithm uint8               `json:"algorithm"`
	Lost      []lostLine          `json:"lost,omitempty"`

	lineOf map[*whatif.End]int
}

type chartNode struct {
	Name    string  `json:"name"`
	Label   string  `json:"label"`
	X       float64 `json:"x"`
	Y       float64 `json:"y"`
	Areas   []int   `json:"areas"`
	ID      string  `json:"id,omitempty"`
	Address string  `json:"address,omitempty"`
	SRGB    string  `json:"srgb,omitempty"`
	Border  bool    `json:"border,omitempty"`
	Drained bool    `json:"drained,omitempty"`
	Down    bool    `json:"down,omitempty"`
}

// chartLine n carries the directions 2n and 2n+1 of whatif.StageLoads, since both go link by link and end by end.
type chartLine struct {
	Index    int        `json:"index"`
	A        int        `json:"a"`
	B        int        `json:"b"`
	Link     int        `json:"link"`
	Name     string     `json:"name"`
	Bend     float64    `json:"bend,omitempty"`
	Ends     []chartEnd `json:"ends"`
	Areas    []int      `json:"areas"`
	SRLGs    []uint32   `json:"srlgs,omitempty"`
	Proposed bool       `json:"proposed,omitempty"`
	Dead     bool       `json:"dead,omitempty"`
}

type chartEnd struct {
	Metric    string  `json:"metric"`
	Was       string  `json:"was,omitempty"`
	Bandwidth float64 `json:"bandwidth,omitempty"`
}

type chartFailure struct {
	Failure  string `json:"failure"`
	Alias    string `json:"alias,omitempty"`
	Scenario bool   `json:"scenario,omitempty"`
	Planned  bool   `json:"planned,omitempty"`
	Lines    []int  `json:"lines"`
	Down     []int  `json:"down,omitempty"`
}

// dateText names the time zone, since a page is read in other places than it is made.
func dateText(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05 UTC") }

// newChart describes a graph that has been laid out. The caller adds the date and the failures.
func newChart(title string, ground *whatif.Ground, g *graph) *Chart {
	c := &Chart{
		Title: title, About: ground.About(), After: ground.Scenario.Describe(), Routers: len(ground.Routers),
		Lines: []chartLine{}, Failures: []chartFailure{}, Loads: ground.Loads, Notes: append([]string{}, ground.Notes...),
		Algorithm: uint8(ground.Algorithm), lineOf: map[*whatif.End]int{},
	}
	for _, r := range ground.Routers {
		c.Areas = append(c.Areas, r.MapAreas()...)
	}
	for _, link := range ground.Links {
		c.Areas = append(c.Areas, link.MapAreas()...)
	}
	slices.Sort(c.Areas)
	c.Areas = slices.Compact(c.Areas)

	topology := ground.Topology()
	c.addNodes(ground, topology, g)
	c.addLines(ground, topology, g)
	already := c.describeFailures("", ground.Scenario.Failures)
	for _, line := range already.Lines {
		c.Lines[line].Dead = true
	}
	for _, router := range already.Down {
		c.Nodes[router].Down = true
	}
	return c
}

func (c *Chart) areaIndexes(names []string) []int {
	indexes := []int{}
	for _, name := range names {
		indexes = append(indexes, slices.Index(c.Areas, name))
	}
	return indexes
}

func (c *Chart) addNodes(ground *whatif.Ground, topology *whatif.Topology, g *graph) {
	for i, n := range g.nodes {
		entry := chartNode{Name: n.name, Label: n.label(), X: math.Round(n.center.X), Y: math.Round(n.center.Y)}
		if !n.lan {
			r := ground.Routers[i]
			entry.Areas = c.areaIndexes(r.MapAreas())
			entry.ID = r.ID
			entry.SRGB = topology.Routers[i].SRGB.String()
			entry.Border = r.JoinsAreas()
			entry.Drained = ground.IsDrained(r)
			if r.Address.IsValid() {
				entry.Address = r.Address.String()
			}
		}
		c.Nodes = append(c.Nodes, entry)
	}
}

func (c *Chart) addLines(ground *whatif.Ground, topology *whatif.Topology, g *graph) {
	for i, l := range g.lines {
		link := l.ends[0].Link
		entry := chartLine{
			Index: i, A: l.from, B: l.to, Link: link.Index(), Name: link.Name, Bend: l.bend,
			Areas: c.areaIndexes(link.MapAreas()), SRLGs: topology.Links[link.Index()].SRLGs, Proposed: link.Proposed(),
		}
		for _, end := range l.ends {
			c.lineOf[end] = i
			described := chartEnd{Metric: costText(end, ground.PlannedCost(end)), Bandwidth: float64(ground.Bandwidth(end))}
			if today := costText(end, end.Cost()); today != described.Metric {
				described.Was = today
			}
			entry.Ends = append(entry.Ends, described)
		}
		if link.LAN {
			c.Nodes[l.to].Areas = entry.Areas
		}
		c.Lines = append(c.Lines, entry)
	}
}

// describeFailures lists what some failures take down.
func (c *Chart) describeFailures(name string, failures []whatif.Failure) chartFailure {
	entry := chartFailure{Failure: name, Lines: []int{}}
	for _, f := range failures {
		for _, end := range f.Ends {
			if !slices.Contains(entry.Lines, c.lineOf[end]) {
				entry.Lines = append(entry.Lines, c.lineOf[end])
			}
		}
		if f.Router != nil {
			entry.Down = append(entry.Down, f.Router.Index())
		}
	}
	return entry
}

// addFailure adds a single failure. That of a wire may be named from either end, as on the command line.
func (c *Chart) addFailure(f whatif.Failure) {
	entry := c.describeFailures(f.Name, []whatif.Failure{f})
	if strings.HasPrefix(f.Name, "link:") && len(f.Ends) == 2 {
		a := f.Ends[0].Router.Name
		b := f.Ends[1].Router.Name
		entry.Alias = "link:" + b + "-" + a + strings.TrimPrefix(f.Name, "link:"+a+"-"+b)
	}
	c.Failures = append(c.Failures, entry)
}
