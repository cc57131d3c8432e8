package picture

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"os"
	"time"

	"github.com/segue-routing/segue/internal/tools/whatif"
)

// pageData is what a page that is a file works from.
type pageData struct {
	Chart   *Chart          `json:"chart"`
	Ranking *whatif.Ranking `json:"ranking"`
	// Outcomes has a whatif.Outcome for each of the chart's failures, and Graphs a whatif.StateGraph for each router. They are
	// JSON in gzip, and only those that are looked at are unpacked.
	Outcomes [][]byte `json:"outcomes"`
	Graphs   [][]byte `json:"graphs"`
}

// WritePage works out every single failure, and writes the page to a file. The failures come after the scenario's changes,
// and with all after its failures too. It returns the report that whatif prints for the same flags.
func WritePage(ctx context.Context, name, title string, n *whatif.Network, s whatif.Scenario, all bool) (whatif.Report, error) {
	// A bad name is better found before the work, and an older page is kept until there is a new one.
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	ground := s.Changes()
	if all {
		ground = s
	}
	traces, err := n.TraceAll(ctx, s, ground)
	if err != nil {
		return nil, err
	}
	page, err := Page(traces, title)
	if err != nil {
		return nil, err
	}
	var report whatif.Report = traces.Impact
	if all || s.Empty() {
		report = traces.Ranking
	}
	return report, os.WriteFile(name, page, 0o666)
}

// Page makes one HTML file that needs nothing else.
func Page(traces *whatif.TraceSet, title string) ([]byte, error) {
	data := pageData{Chart: chartOfTraces(traces, title), Ranking: traces.Ranking}
	p := packer{compressor: gzip.NewWriter(nil)}
	for _, c := range traces.Cases {
		data.Outcomes = append(data.Outcomes, pack(&p, c.Outcome))
	}
	for _, states := range traces.Graphs {
		data.Graphs = append(data.Graphs, pack(&p, states))
	}
	if p.err != nil {
		return nil, p.err
	}

	// Marshal escapes <, so no name can end the element that holds the data.
	encoded, err := json.Marshal(data)
	if err != nil {
		return nil, err
	}
	return document(encoded, "'none'"), nil
}

func chartOfTraces(traces *whatif.TraceSet, title string) *Chart {
	g := newGraph(traces.Network)
	g.layOut()
	c := newChart(title, traces.Ground, g)
	c.Notes = append([]string{}, traces.Ranking.Notes...)
	c.Date = "As it was at " + dateText(traces.Taken())
	if traces.Taken().IsZero() {
		c.Date = "Simulated at " + dateText(time.Now())
	}

	if worst := traces.Ranking.Failures; len(worst) > 0 {
		c.First = worst[0].Failure
	}
	for _, one := range traces.Cases {
		if !one.Scenario {
			c.addFailure(one.Failures[0])
			continue
		}
		entry := c.describeFailures(one.Failure, one.Failures)
		entry.Scenario = true
		entry.Planned = one.Planned
		c.Failures = append(c.Failures, entry)
		// If its failures are part of the ground, the question was what could fail next.
		if len(traces.Scenario.Failures) == 0 {
			c.First = one.Failure
		}
	}
	return c
}

// packer keeps one compressor for thousands of small values, and gathers the errors.
type packer struct {
	compressor *gzip.Writer
	err        error
}

// pack returns a value as JSON in gzip.
func pack[T whatif.Outcome | *whatif.StateGraph](p *packer, value T) []byte {
	var packed bytes.Buffer
	p.compressor.Reset(&packed)
	p.err = errors.Join(p.err, json.NewEncoder(p.compressor).Encode(value), p.compressor.Close())
	return packed.Bytes()
}
