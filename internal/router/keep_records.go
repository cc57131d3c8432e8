package router

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// These are the records of what all instances share, for non-stop routing. Later releases read them, so a change here
// needs a new kept.Format.
//
// The state directory has the first three too, but may be full, and is written a moment after they are put to use.
const (
	routerSection = "router"

	sequenceKey   = "sequence"
	labelsKey     = "labels"
	addressesKey  = "addresses"
	quarantineKey = "quarantine"
	delaysKey     = "delays"
)

func codeSequence(c *kept.Coder, clock *igp.SequenceClock) {
	c.Time(&clock.Start)
	kept.Number(c, &clock.Base)
}

// labelRecord is one Adj-SID, or the function of one SRv6 SID.
type labelRecord struct {
	owner string
	name  srmpls.Name
	label mpls.Label
}

func listLabels(assignments srmpls.Assignments) (records []labelRecord) {
	for owner, labels := range assignments {
		for name, label := range labels {
			records = append(records, labelRecord{owner: owner, name: name, label: label})
		}
	}
	return records
}

func assignmentsOf(records []labelRecord) srmpls.Assignments {
	assignments := srmpls.Assignments{}
	for _, record := range records {
		if assignments[record.owner] == nil {
			assignments[record.owner] = map[srmpls.Name]mpls.Label{}
		}
		assignments[record.owner][record.name] = record.label
	}
	return assignments
}

func codeLabels(c *kept.Coder, records *[]labelRecord) {
	kept.List(c, records, func(c *kept.Coder, record *labelRecord) {
		kept.Text(c, &record.owner)
		kept.Text(c, &record.name)
		kept.Number(c, &record.label)
	})
}

// addressRecord is iface.Choices, with a list in place of its map.
type addressRecord struct {
	routerIDs    []netip.Addr
	interfaces   []chosenAddresses
	borrowers    []string
	tunnelSource netip.Addr
}

type chosenAddresses struct {
	name      string
	addresses []netip.Addr
}

func newAddressRecord(choices *iface.Choices) addressRecord {
	record := addressRecord{routerIDs: choices.RouterIDs, borrowers: choices.Borrowers, tunnelSource: choices.TunnelSource}
	for name, addresses := range choices.Interfaces {
		record.interfaces = append(record.interfaces, chosenAddresses{name: name, addresses: addresses})
	}
	return record
}

func (r *addressRecord) choices() *iface.Choices {
	choices := &iface.Choices{RouterIDs: r.routerIDs, Borrowers: r.borrowers, TunnelSource: r.tunnelSource}
	choices.Interfaces = map[string][]netip.Addr{}
	for _, chosen := range r.interfaces {
		choices.Interfaces[chosen.name] = chosen.addresses
	}
	return choices
}

func codeAddresses(c *kept.Coder, record *addressRecord) {
	kept.List(c, &record.routerIDs, kept.Addr)
	kept.List(c, &record.interfaces, func(c *kept.Coder, chosen *chosenAddresses) {
		kept.Text(c, &chosen.name)
		kept.List(c, &chosen.addresses, kept.Addr)
	})
	kept.List(c, &record.borrowers, kept.Text)
	kept.Addr(c, &record.tunnelSource)
}

func codeExit(c *kept.Coder, exit *inet.Exit) {
	kept.Number(c, &exit.Index)
	kept.Addr(c, &exit.Gateway)
}

// delayRecord is what STAMP has measured on one interface.
type delayRecord struct {
	index int
	iface.Delay
}

func codeDelay(c *kept.Coder, record *delayRecord) {
	kept.Number(c, &record.index)
	kept.Number(c, &record.Average)
	kept.Number(c, &record.Min)
	kept.Number(c, &record.Max)
	kept.Number(c, &record.Variation)
	c.Bool(&record.Anomalous)
}
