package igp

import (
	"math"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf"
)

// LinkAttributes is what a router advertises of one of its links for traffic engineering. Each is absent if it is zero.
type LinkAttributes struct {
	TEMetric    *uint32
	AdminGroups spf.AdminGroups
	SRLGs       []uint32 // in order
	Bandwidth   uint32   // the maximum link bandwidth, in Mbit/s
	Delay       iface.Delay
}

// Empty reports whether there is nothing to advertise.
func (a *LinkAttributes) Empty() bool { return len(a.SRLGs) == 0 && a.OnlySRLGs() }

// OnlySRLGs reports whether there is nothing to advertise but, perhaps, shared risk link groups.
func (a *LinkAttributes) OnlySRLGs() bool {
	return a.TEMetric == nil && len(a.AdminGroups) == 0 && a.Bandwidth == 0 && !a.Delay.Known()
}

// CostOut raises the TE metric and the delays, as far as the link has them, to the highest that can be advertised. The
// link is then the last resort of the Flexible Algorithms that use them (RFC 9350 15.3).
func (a *LinkAttributes) CostOut(highestTEMetric uint32) {
	if a.TEMetric != nil {
		a.TEMetric = &highestTEMetric
	}
	for _, delay := range []*uint32{&a.Delay.Average, &a.Delay.Min, &a.Delay.Max} {
		if *delay != 0 {
			*delay = iface.MaxDelay
		}
	}
}

// BandwidthBits returns the bandwidth as both protocols send it: bytes a second, as the bits of an IEEE float32.
func (a *LinkAttributes) BandwidthBits() uint32 {
	const bytesPerMegabit = 1e6 / 8
	return math.Float32bits(float32(float64(a.Bandwidth) * bytesPerMegabit))
}

// ForGraph returns the attributes that a Flexible Algorithm computes with, or nil if there are none. They must be those
// that other routers read from the advertisement, or paths would differ.
func (a *LinkAttributes) ForGraph() *spf.TEAttributes {
	if a.Empty() {
		return nil
	}
	graph := &spf.TEAttributes{AdminGroups: a.AdminGroups, SRLGs: a.SRLGs, MinDelay: a.Delay.Min, HasMinDelay: a.Delay.Min != 0}
	if a.TEMetric != nil {
		graph.TEMetric = *a.TEMetric
		graph.HasTEMetric = true
	}
	return graph
}

// ForPolicies returns what SR policies read of one of our own links, given its interface and its identifier. The
// interface may be nil.
func (a *LinkAttributes) ForPolicies(link *iface.Interface, id uint32) *spf.PolicyLink {
	end := &spf.PolicyLink{ID: id}
	if graph := a.ForGraph(); graph != nil {
		end.TEAttributes = *graph
	}
	if a.Delay.Min == 0 && a.Delay.Average != 0 {
		end.MinDelay = a.Delay.Average
		end.HasMinDelay = true
	}
	for address := range iface.AddressesOf(link) {
		if iface.Routable(address.Subnet) && !link.Borrows {
			end.Local = append(end.Local, address.IP)
		}
	}
	return end
}

// Application is a user of link attributes. Its value is the number of its bit in the Standard Application
// Identifier Bit Mask, which IS-IS and OSPF have alike (RFC 9479 4.1, RFC 9492 5).
type Application uint8

// The standard applications.
const (
	AppRSVPTE Application = iota
	AppSRPolicy
	AppLFA
	AppFlexAlgo
	applicationCount
)

// LinkEncoding says in which form an instance advertises link attributes.
type LinkEncoding uint8

// The forms are the steps of a migration (RFC 9479 6.3.3, RFC 9492 12.3). In each of them Flexible Algorithm has
// application-specific attributes, because it may use no others (RFC 9350 12).
const (
	EncodingLegacy      LinkEncoding = iota // one set of attributes for all applications
	EncodingTransition                      // both forms
	EncodingAppSpecific                     // attributes that name their applications
)

// LinkConfig is the configured attributes of one interface.
type LinkConfig struct {
	Common LinkAttributes
	// Specific holds, for each application that has settings of its own, all its attributes. The others have nil.
	Specific [applicationCount]*LinkAttributes
}

// For returns the attributes that hold for an application. The link, which may be nil, gives the measured delay.
func (c *LinkConfig) For(application Application, link *iface.Interface) LinkAttributes {
	if specific := c.Specific[application]; specific != nil {
		return withMeasuredDelay(*specific, link)
	}
	return withMeasuredDelay(c.Common, link)
}

// withMeasuredDelay adds the link's delay, unless one is configured.
func withMeasuredDelay(attributes LinkAttributes, link *iface.Interface) LinkAttributes {
	if link != nil && !attributes.Delay.Known() {
		attributes.Delay = link.Delay
	}
	return attributes
}

// LinkAdvertisement is all the attributes that are advertised for one link.
type LinkAdvertisement struct {
	Legacy LinkAttributes
	// Specific names no application twice, and has no entry that is empty.
	Specific []ApplicationAttributes
}

// ApplicationAttributes is the attributes that some applications share.
type ApplicationAttributes struct {
	Applications []Application // in order
	LinkAttributes
}

// Advertisement returns what to advertise for the interface in an encoding. flexAlgo says whether the instance has any
// Flexible Algorithm. RSVP-TE is named only if it has settings of its own, since that says that RSVP runs on the link
// (RFC 9479 5).
func (c *LinkConfig) Advertisement(link *iface.Interface, encoding LinkEncoding, flexAlgo bool) (result LinkAdvertisement) {
	if encoding != EncodingAppSpecific {
		result.Legacy = withMeasuredDelay(c.Common, link)
	}
	isNamed := [applicationCount]bool{
		AppRSVPTE:   encoding != EncodingLegacy && c.Specific[AppRSVPTE] != nil,
		AppSRPolicy: encoding != EncodingLegacy,
		AppLFA:      encoding != EncodingLegacy,
		AppFlexAlgo: encoding != EncodingLegacy || flexAlgo || c.Specific[AppFlexAlgo] != nil,
	}
	for application := range applicationCount {
		if isNamed[application] {
			result.add(application, c.For(application, link))
		}
	}
	return result
}

// Revise makes one change to every set of attributes.
func (a *LinkAdvertisement) Revise(change func(*LinkAttributes)) {
	change(&a.Legacy)
	for i := range a.Specific {
		change(&a.Specific[i].LinkAttributes)
	}
}

// add gives an application its attributes, in one entry with the others that have the same.
func (a *LinkAdvertisement) add(application Application, attributes LinkAttributes) {
	if attributes.Empty() {
		return
	}
	isSame := func(entry ApplicationAttributes) bool { return reflect.DeepEqual(entry.LinkAttributes, attributes) }
	i := slices.IndexFunc(a.Specific, isSame)
	if i < 0 {
		i = len(a.Specific)
		a.Specific = append(a.Specific, ApplicationAttributes{LinkAttributes: attributes})
	}
	a.Specific[i].Applications = append(a.Specific[i].Applications, application)
}
