package packet

// TELink is the Link TLV of a TE LSA (RFC 3630 2.4.2). Its sub-TLVs are a LinkType and the other types of this file.
type TELink struct{ Nested }

func (t *TELink) code(c *coder) { c.tlvs(&t.Sub, teLinkSubTLVs) }

// String returns nothing, because the TLV has no fields but its sub-TLVs.
func (t *TELink) String() string { return "" }

// LinkID identifies the far end of a link, as Link.ID does in the router-LSA (RFC 3630 2.5.2).
type LinkID struct{ ID }

func (t *LinkID) code(c *coder) { field(c, &t.ID, 4) }

// LocalAddresses lists the advertising router's IPv4 addresses on the link (RFC 3630 2.5.3).
type LocalAddresses []ID

func (t *LocalAddresses) code(c *coder) { words(c, t) }

// RemoteAddresses lists the neighbour's IPv4 addresses on the link (RFC 3630 2.5.4).
type RemoteAddresses []ID

func (t *RemoteAddresses) code(c *coder) { words(c, t) }

// TEMetric is the link's metric for traffic engineering (RFC 3630 2.5.5).
type TEMetric uint32

func (t *TEMetric) code(c *coder) { field(c, t, 4) }

// MaxBandwidth is the link's capacity (RFC 3630 2.5.6). Like the other bandwidths, it is in bytes a second, and
// holds the bits of an IEEE float32, as math.Float32bits gives them.
type MaxBandwidth uint32

func (t *MaxBandwidth) code(c *coder) { field(c, t, 4) }

// ReservableBandwidth is the most bandwidth that may be reserved on the link (RFC 3630 2.5.7).
type ReservableBandwidth uint32

func (t *ReservableBandwidth) code(c *coder) { field(c, t, 4) }

// UnreservedBandwidth is the bandwidth that can still be reserved, at each of the eight priorities (RFC 3630 2.5.8).
type UnreservedBandwidth []uint32

func (t *UnreservedBandwidth) code(c *coder) { words(c, t) }

// AdminGroup has a bit for each administrative group, or colour, that the link is in (RFC 3630 2.5.9).
type AdminGroup uint32

func (t *AdminGroup) code(c *coder) { field(c, t, 4) }

// SRLGs lists the shared risk link groups that the link is in (RFC 4203 1.3).
type SRLGs []uint32

func (t *SRLGs) code(c *coder) { words(c, t) }

// InterfaceIDs identifies the two ends of a link that has no addresses (RFC 4203 1.1).
type InterfaceIDs struct{ Local, Remote uint32 }

func (t *InterfaceIDs) code(c *coder) {
	field(c, &t.Local, 4)
	field(c, &t.Remote, 4)
}
