package srmpls

import (
	"iter"
	"net/netip"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Append is the old name of AppendLabel.
func Append(stack mpls.Stack, route *spf.Route, sid spf.SID, area *spf.Area, receiver spf.NodeID) (mpls.Stack, bool) {
	return AppendLabel(stack, route, sid, area, receiver)
}

// Counts is the old name of SIDsApply.
func Counts(route *spf.Route, a spf.Advertiser) bool { return SIDsApply(route, a) }

// Served is the old name of MappingsIn.
func Served(area *spf.Area) iter.Seq2[spf.NodeID, spf.Mapping] { return MappingsIn(area) }

// Steers is the old name of HasAdjSID.
func Steers(area *spf.Area, from, to spf.NodeID, family inet.Family, label mpls.Label) bool {
	return HasAdjSID(area, from, to, family, label)
}

// Of is the old name of BindingsOf.
func (d *Domain) Of(slot int) []Binding { return d.BindingsOf(slot) }

// Pushed is the old name of PushedSID.
func (d *Domain) Pushed(slot int) (spf.SID, bool) { return d.PushedSID(slot) }

// Unbroken is the old name of HasLabelledPath.
func (d *Domain) Unbroken(route *spf.Route, sid spf.SID, hop int32) bool {
	return d.HasLabelledPath(route, sid, hop)
}

// Survey is the old name of Refresh.
func (p *Plane) Survey(d *Domain) { p.Refresh(d) }

// Bind is the old name of IncomingLabel.
func (c *Config) Bind(sid spf.SID) (mpls.Label, Status) { return c.IncomingLabel(sid) }

// SIDs is the old name of ConnectedSIDs.
func (c *Config) SIDs(prefix netip.Prefix) ([]spf.PrefixSID, bool) { return c.ConnectedSIDs(prefix) }

// PrefixWith is the old name of PrefixWithLabel.
func (c *Config) PrefixWith(label mpls.Label) (netip.Prefix, bool) { return c.PrefixWithLabel(label) }

// Prefer is the old name of Restore.
func (p *Pool) Prefer(earlier Assignments) { p.Restore(earlier) }
