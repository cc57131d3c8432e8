package show

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/router"
)

func init() {
	addViews(View{
		Name: "oam", Summary: "What has been answered of LSP ping, SRv6 ping and traceroute",
		Global: true, build: oamResponder, settings: []string{"oam"},
	})
	addToSummary(summaryOfProtocols, sumUpOAM)
}

// OAM is the report of show oam.
type OAM struct {
	Services []OAMService `json:"services"`
	// Interfaces is those on which anything is answered.
	Interfaces     []string       `json:"interfaces"`
	AllowedSources []netip.Prefix `json:"allowed_sources,omitempty"`
	Missed         uint64         `json:"missed"`
	LastError      string         `json:"last_error,omitempty"`
	Reason         string         `json:"reason,omitempty"`
}

// OAMService is one kind of answer, and what has become of the packets that have asked for it.
type OAMService struct {
	Name       string `json:"name"`
	Enabled    bool   `json:"enabled"`
	RateLimit  uint32 `json:"rate_limit"`
	Answered   uint64 `json:"answered"`
	Limited    uint64 `json:"rate_limited"`
	Refused    uint64 `json:"refused"`
	Unanswered uint64 `json:"unanswered"`
}

func oamResponder(state *router.State, _ []string) (report, error) {
	status := &state.OAM
	service := func(name string, s oam.Service, c oam.Counts) OAMService {
		return OAMService{name, s.Enabled, s.Rate, c.Answered, c.Limited, c.Refused, c.Unanswered}
	}
	interfaces := []string{}
	for i, link := range state.Interfaces {
		if _, isListed := status.Interfaces[link.Name]; isListed && oam.CanAnswerOn(&state.Interfaces[i]) {
			interfaces = append(interfaces, link.Name)
		}
	}
	slices.Sort(interfaces)
	return OAM{
		Services: []OAMService{
			service("responder", status.Echo, status.EchoCounts),
			service("time-exceeded", status.TimeExceeded, status.TimeExceededCounts),
		},
		Interfaces:     interfaces,
		AllowedSources: status.Sources,
		Missed:         status.Missed,
		LastError:      status.LastFault,
		Reason:         status.Problem,
	}, nil
}

func (s OAMService) lines() [][]string {
	limit := "off"
	if s.Enabled {
		limit = fmt.Sprint(s.RateLimit, "/s")
	}
	return oneLine(s.Name, limit, fmt.Sprint(s.Answered), fmt.Sprint(s.Limited), fmt.Sprint(s.Refused), fmt.Sprint(s.Unanswered))
}

func (o OAM) filtered(wanted filter) (report, bool) {
	o.Services = slices.Collect(filterRows(slices.Values(o.Services), OAMService.lines, wanted))
	return o, len(o.Services) > 0
}

func (o OAM) writeJSON(w *bufio.Writer) error {
	encoded, err := json.MarshalIndent(o, "", jsonIndent)
	fmt.Fprintf(w, "%s", encoded)
	return err
}

func (o OAM) writeText(w *bufio.Writer) {
	table[OAMService]{
		rows:    slices.Values(o.Services),
		headers: []string{"SERVICE", "LIMIT", "ANSWERED", "OVER LIMIT", "REFUSED", "UNANSWERED"},
		lines:   OAMService.lines,
	}.writeText(w)

	fmt.Fprintln(w)
	say := func(title, value string) {
		if value != "" {
			fmt.Fprintf(w, "%s: %s\n", title, text.Printable(value))
		}
	}
	say("Interfaces", cmp.Or(strings.Join(o.Interfaces, " "), "none, since none has neighbours with MPLS or SRv6"))
	say("Allowed sources", strings.Trim(fmt.Sprint(o.AllowedSources), "[]"))
	say("Dropped unread in floods", nonZero(o.Missed))
	say("Last error answered", o.LastError)
	say("Nothing is answered", o.Reason)
}

func sumUpOAM(s *Summary, state *router.State) {
	if state.OAM.Problem != "" {
		s.fault("oam", state.OAM.Problem, "show oam")
	}
}
