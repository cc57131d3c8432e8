package show

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
)

// ChosenAddress is a row of show addresses.
type ChosenAddress struct {
	Use       string       `json:"use"`
	Interface string       `json:"interface"`
	Address   netip.Addr   `json:"address"`
	Reason    string       `json:"reason"`
	Others    []netip.Addr `json:"others"`
}

func chosenAddresses(state *router.State, _ []string) (report, error) {
	var rows []ChosenAddress
	for _, c := range state.Addresses {
		row := ChosenAddress{
			Use:       string(c.Purpose),
			Interface: text.Printable(c.Interface),
			Address:   c.Address,
			Reason:    c.Reason,
			Others:    nonNil(c.Others),
		}
		if c.RouterID {
			row.Use = "router-id"
		}
		rows = append(rows, row)
	}
	return table[ChosenAddress]{
		rows:    slices.Values(rows),
		headers: []string{"USE", "INTERFACE", "ADDRESS", "REASON", "OTHERS"},
		lines:   ChosenAddress.lines,
		empty:   "No interface has an address to choose.",
	}, nil
}

func (r ChosenAddress) lines() [][]string {
	const mostListed = 3
	var others []string
	for _, other := range r.Others[:min(len(r.Others), mostListed)] {
		others = append(others, other.String())
	}
	if more := len(r.Others) - mostListed; more > 0 {
		others = append(others, fmt.Sprintf("and %d more", more))
	}
	return oneLine(r.Use, r.Interface, r.Address.String(), r.Reason, strings.Join(others, " "))
}
