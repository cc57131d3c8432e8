package show

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
)

// allVRFs is what a request names in place of a VRF, to have each in turn.
const allVRFs = "all"

// VRF is a row of show vrfs.
type VRF struct {
	Name       string   `json:"name"`
	Table      uint32   `json:"table,omitempty"`
	Running    bool     `json:"running"`
	Interfaces []string `json:"interfaces"`
	Instances  []Source `json:"instances"`
	Routes     int      `json:"routes"`
	Reason     string   `json:"reason,omitempty"`
}

func vrfs(state *router.State, _ []string) (report, error) {
	members := map[string][]string{}
	for _, link := range state.HostInterfaces() {
		if link.VRF != "" && !link.IsVRF() {
			members[link.VRF] = append(members[link.VRF], link.PrintableName())
		}
	}

	var rows []VRF
	for _, vrf := range state.VRFs {
		row := VRF{
			Name:       vrf.Name,
			Table:      vrf.Table,
			Running:    vrf.Problem == "",
			Interfaces: nonNil(members[vrf.Name]),
			Reason:     vrf.Problem,
		}
		for _, owner := range vrf.Owners {
			row.Instances = append(row.Instances, sourceOf(owner))
		}
		for _, counts := range vrf.State.Census().ByOwner {
			row.Routes += counts.Prefixes.Installed
		}
		rows = append(rows, row)
	}
	return table[VRF]{
		rows:    slices.Values(rows),
		headers: []string{"VRF", "TABLE", "STATE", "ROUTES", "INSTANCES", "INTERFACES", "REASON"},
		lines:   VRF.lines,
		empty:   "No instance is configured in a VRF.",
	}, nil
}

func (r VRF) lines() [][]string {
	state := "stopped"
	if r.Running {
		state = "running"
	}
	var instances []string
	for _, instance := range r.Instances {
		instances = append(instances, instance.Protocol+" "+instance.Instance)
	}
	return oneLine(r.Name, nonZero(r.Table), state, fmt.Sprint(r.Routes),
		strings.Join(instances, ", "), strings.Join(r.Interfaces, " "), r.Reason)
}

// interfaceProblem returns an engine's reason why an interface is down, unless the interface may be in another VRF. An
// engine sees only those of its own, and takes any other not to exist.
func interfaceProblem(state *router.State, name, problem string) string {
	if problem == "" || state.Interfaces.Named(name) != nil || !strings.Contains(problem, "does not exist") {
		return problem
	}
	if state.VRF != "" {
		return "VRF " + state.VRF + " has no such interface"
	}
	if link := state.HostInterfaces().Named(name); link != nil {
		return "the interface is in VRF " + link.VRF
	}
	return problem
}

// buildIn builds the view of the VRF that a request names.
func (v View) buildIn(state *router.State, request Request) (report, error) {
	switch {
	case v.Global || request.VRF == iface.DefaultVRF:
		return v.buildFiltered(state, request.Args)
	case request.VRF == allVRFs:
		return v.buildInAll(state, request.Args)
	case request.VRF == "":
		r, err := v.buildFiltered(state, request.Args)
		if len(state.VRFs) > 0 {
			r = ofDefaultVRF{r}
		}
		return r, err
	}

	vrf := state.VRFNamed(request.VRF)
	if vrf == nil {
		names := []string{iface.DefaultVRF, allVRFs}
		for _, other := range state.VRFs {
			names = append(names, other.Name)
		}
		return nil, fmt.Errorf("no instance is configured in a VRF called %q: %s", request.VRF, text.Suggest(request.VRF, names))
	}
	if vrf.Problem != "" {
		return nil, fmt.Errorf("nothing runs in VRF %s, because %s", vrf.Name, vrf.Problem)
	}
	return v.buildFiltered(vrf.State, request.Args)
}

// ofDefaultVRF is a report for someone who has named no VRF, on a router that has some.
type ofDefaultVRF struct{ report }

func (r ofDefaultVRF) writeText(w *bufio.Writer) {
	r.report.writeText(w)
	fmt.Fprint(w, "\nThis is the default VRF. For the others add --vrf NAME or --vrf all.\n")
}

// vrfReport is one VRF's part of a view of all. It has either a report or the reason for none.
type vrfReport struct {
	name   string
	report report
	reason string
}

type eachVRF []vrfReport

// buildInAll fails only if every VRF that runs refuses the arguments, since they may name a router that just one knows.
func (v View) buildInAll(state *router.State, args []string) (report, error) {
	var reports eachVRF
	var firstRefusal error
	for _, vrf := range slices.Concat([]router.VRFState{{Name: iface.DefaultVRF, State: state}}, state.VRFs) {
		part := vrfReport{name: vrf.Name, reason: vrf.Problem}
		if vrf.Problem == "" {
			if r, refusal := v.buildFiltered(vrf.State, args); refusal != nil {
				firstRefusal = cmp.Or(firstRefusal, refusal)
				part.reason = refusal.Error()
			} else {
				part.report = r
			}
		}
		reports = append(reports, part)
	}
	if !slices.ContainsFunc(reports, func(part vrfReport) bool { return part.report != nil }) {
		return nil, firstRefusal
	}
	return reports, nil
}

func (e eachVRF) writeText(w *bufio.Writer) {
	for i, part := range e {
		if i > 0 {
			fmt.Fprintln(w)
		}
		if part.report == nil {
			fmt.Fprintf(w, "VRF %s: %s\n", text.Printable(part.name), text.Printable(part.reason))
			continue
		}
		fmt.Fprintf(w, "VRF %s:\n", text.Printable(part.name))
		part.report.writeText(w)
	}
}

// writeJSON writes an object that has each report under the name of its VRF.
func (e eachVRF) writeJSON(w *bufio.Writer) error {
	nested := bufio.NewWriter(indenter{w})
	separator := "{"
	for _, part := range e {
		if part.report == nil {
			continue
		}
		name, _ := json.Marshal(part.name) // A string always encodes.
		fmt.Fprintf(nested, "%s\n%s: ", separator, name)
		if err := part.report.writeJSON(nested); err != nil {
			return err
		}
		separator = ","
	}
	if err := nested.Flush(); err != nil {
		return err
	}
	fmt.Fprint(w, "\n}")
	return nil
}

// indenter moves every line of JSON but the first one level in. No string in JSON has a bare line end.
type indenter struct{ io.Writer }

func (i indenter) Write(data []byte) (int, error) {
	_, err := i.Writer.Write(bytes.ReplaceAll(data, []byte("\n"), []byte("\n"+jsonIndent)))
	return len(data), err
}
