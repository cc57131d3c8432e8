package probe

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/protocol/oam"
)

// Report is a ping or a traceroute, as far as it has come.
type Report struct {
	Subject string       `json:"subject"`
	Source  netip.Addr   `json:"source"`
	Results []oam.Result `json:"results"`
	// OK is set if every probe of a ping has arrived, or every path of a traceroute has.
	OK bool `json:"ok"`

	request oam.Request
	text    io.Writer
}

// NewReport returns an empty report, which writes itself to text as it grows.
func NewReport(request oam.Request, text io.Writer) *Report {
	return &Report{Results: []oam.Result{}, request: request, text: text}
}

// Run has the daemon at a socket carry out a request. If the context ends first, the report has what there was by then.
func Run(ctx context.Context, socket string, request oam.Request, text io.Writer) (*Report, error) {
	if err := request.Check(); err != nil {
		return nil, err
	}
	reply, err := command.Open(ctx, socket, command.Request{Verb: command.Probe, Probe: &request})
	if err != nil {
		return nil, err
	}
	defer reply.Close()

	report := NewReport(request, text)
	for steps := json.NewDecoder(reply); ; {
		var step oam.Progress
		switch err := steps.Decode(&step); {
		case err == nil:
			report.Add(step)
		case errors.Is(err, io.EOF) || ctx.Err() != nil:
			report.Finish()
			return report, nil
		default:
			return nil, err
		}
	}
}

// Add takes in the next step.
func (r *Report) Add(step oam.Progress) {
	if step.Result == nil {
		r.Subject = step.Subject
		r.Source = step.Source
		r.printHeading()
		return
	}
	r.printResult(*step.Result)
	r.Results = append(r.Results, *step.Result)
}

// Finish judges the results.
func (r *Report) Finish() {
	ends := r.Results
	if r.request.IsTraceroute() {
		ends = nil
		for _, path := range r.Paths() {
			ends = append(ends, path[len(path)-1])
		}
	}
	r.OK = len(ends) > 0 && !slices.ContainsFunc(ends, func(end oam.Result) bool { return end.Outcome != oam.Arrived })

	if r.request.IsTraceroute() {
		r.printVerdicts()
	} else {
		r.printStatistics()
	}
}

// Paths returns the hops of each of a traceroute's paths.
func (r *Report) Paths() (paths [][]oam.Result) {
	for i, result := range r.Results {
		switch {
		case result.Path == 0:
		case i == 0 || r.Results[i-1].Path != result.Path:
			paths = append(paths, []oam.Result{result})
		default:
			paths[len(paths)-1] = append(paths[len(paths)-1], result)
		}
	}
	return paths
}
