package packet

import (
	"encoding/binary"
	"encoding/json"
	"iter"
	"math"
	"net/netip"
	"strconv"

	"github.com/segue-routing/segue/internal/base/wire"
)

// MaxLinkMetric marks a link that shortest paths must not use (RFC 5305 3).
const MaxLinkMetric = 1<<24 - 1

// Neighbors is the extended IS reachability TLV (RFC 5305 3), or with a
// topology its multi-topology form (RFC 5120 7.2).
type Neighbors struct {
	Topology  *Topology  `json:"topology,omitzero"`
	Neighbors []Neighbor `json:"neighbors"`
}

// Neighbor is one link to a router or a LAN. Its metric has 24 bits.
type Neighbor struct {
	ID     NodeID `json:"id"`
	Metric uint32 `json:"metric"`
	Sub    TLVs   `json:"sub_tlvs,omitempty"`
}

func decodeNeighbors(code uint8, r *wire.Reader) Neighbors {
	topology := readOptionalTopology(r, code == codeMTISReach)
	return Neighbors{Topology: topology, Neighbors: wire.List(r, readNeighbor)}
}

func readNeighbor(r *wire.Reader) Neighbor {
	return Neighbor{ID: readNodeID(r), Metric: r.Uint24(), Sub: readSubTLVs(r, decodeLinkAttribute)}
}

func (t Neighbors) kind() kind {
	if t.Topology != nil {
		return kind{codeMTISReach, "mt-is-reachability"}
	}
	return kind{codeExtendedISReach, "extended-is-reachability"}
}

func (t Neighbors) appendTo(b []byte) []byte {
	b = appendOptionalTopology(b, t.Topology)
	for _, n := range t.Neighbors {
		b = n.ID.appendTo(b)
		b = wire.AppendUint24(b, n.Metric)
		b = appendSized(b, n.Sub.appendTo)
	}
	return b
}

func (t Neighbors) subTLVs() iter.Seq[TLVs] {
	return eachEntry(t.Neighbors, func(e *Neighbor) TLVs { return e.Sub })
}

// Sub-TLVs of a link.
const (
	subAdminGroup            = 3
	subLinkIDs               = 4
	subLocalAddress          = 6
	subRemoteAddress         = 8
	subMaxBandwidth          = 9
	subReservableBandwidth   = 10
	subUnreservedBandwidth   = 11
	subLocalIPv6Address      = 12
	subRemoteIPv6Address     = 13
	subExtendedAdminGroup    = 14
	subLinkMSD               = 15
	subApplicationAttributes = 16
	subTEMetric              = 18
	subLinkAttributes        = 19
	subLinkProtection        = 20
	subSwitching             = 21
	subAdjSID                = 31
	subLANAdjSID             = 32
	subDelay                 = 33
	subDelayRange            = 34
	subDelayVariation        = 35
	subLoss                  = 36
	subResidualBandwidth     = 37
	subAvailableBandwidth    = 38
	subUtilizedBandwidth     = 39
	subEndXSID               = 43
	subLANEndXSID            = 44
)

func decodeLinkAttribute(code uint8, r *wire.Reader) TLV {
	switch code {
	case subLinkIDs, subLocalAddress, subRemoteAddress, subLocalIPv6Address, subRemoteIPv6Address:
		return decodeLinkIdentifier(code, r)
	case subLinkMSD:
		return LinkMSD(wire.List(r, readMSD))
	case subApplicationAttributes:
		return decodeApplicationAttributes(r)
	case subLinkAttributes:
		return LinkAttributes(r.Uint16())
	case subLinkProtection:
		return LinkProtection{r.Uint8(), r.Uint8()}
	case subSwitching:
		return decodeSwitching(r)
	case subAdjSID, subLANAdjSID:
		return decodeAdjSID(code, r)
	case subEndXSID, subLANEndXSID:
		return decodeEndXSID(code, r)
	}
	return decodeTEAttribute(code, r)
}

// decodeLinkIdentifier is the decoder for the sub-TLVs that tell a link from parallel links.
func decodeLinkIdentifier(code uint8, r *wire.Reader) TLV {
	switch code {
	case subLinkIDs:
		return LinkIDs{Local: r.Uint32(), Remote: r.Uint32()}
	case subLocalAddress:
		return LocalAddress{r.IPv4()}
	case subRemoteAddress:
		return RemoteAddress{r.IPv4()}
	case subLocalIPv6Address:
		return LocalIPv6Address{r.IPv6()}
	case subRemoteIPv6Address:
		return RemoteIPv6Address{r.IPv6()}
	}
	return nil
}

// decodeTEAttribute is the decoder for the attributes that may be specific to an application (RFC 9479 4.2).
func decodeTEAttribute(code uint8, r *wire.Reader) TLV {
	switch code {
	case subAdminGroup:
		return AdminGroup(r.Uint32())
	case subExtendedAdminGroup:
		return ExtendedAdminGroup(wire.List(r, (*wire.Reader).Uint32))
	case subMaxBandwidth:
		return MaxBandwidth{Bandwidth(r.Uint32())}
	case subReservableBandwidth:
		return ReservableBandwidth{Bandwidth(r.Uint32())}
	case subUnreservedBandwidth:
		return UnreservedBandwidth(readBandwidths(r))
	case subTEMetric:
		return TEMetric(r.Uint24())
	}
	return decodePerformance(code, r)
}

// AdminGroup has a bit for each administrative group, or colour, that the link is in (RFC 5305 3.1).
type AdminGroup uint32

func (AdminGroup) kind() kind                 { return kind{subAdminGroup, "admin-group"} }
func (t AdminGroup) appendTo(b []byte) []byte { return binary.BigEndian.AppendUint32(b, uint32(t)) }

// ExtendedAdminGroup is an AdminGroup of any length. Its first word has groups 0 to 31, counting from the least
// significant bit, its second has 32 to 63, and so on (RFC 7308 2).
type ExtendedAdminGroup []uint32

func (ExtendedAdminGroup) kind() kind                 { return kind{subExtendedAdminGroup, "extended-admin-group"} }
func (t ExtendedAdminGroup) appendTo(b []byte) []byte { return appendUint32s(b, t...) }

// LinkIDs identifies a link that has no addresses (RFC 5307 1.1).
type LinkIDs struct {
	Local  uint32 `json:"local"`
	Remote uint32 `json:"remote"`
}

func (LinkIDs) kind() kind { return kind{subLinkIDs, "link-ids"} }

func (t LinkIDs) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, t.Local)
	return binary.BigEndian.AppendUint32(b, t.Remote)
}

// LocalAddress is the advertising router's IPv4 address on the link (RFC 5305 3.2).
type LocalAddress struct{ netip.Addr }

func (LocalAddress) kind() kind                 { return kind{subLocalAddress, "local-address"} }
func (t LocalAddress) appendTo(b []byte) []byte { return appendAddresses(b, t.Addr) }

// RemoteAddress is the neighbour's IPv4 address on the link (RFC 5305 3.3).
type RemoteAddress struct{ netip.Addr }

func (RemoteAddress) kind() kind                 { return kind{subRemoteAddress, "remote-address"} }
func (t RemoteAddress) appendTo(b []byte) []byte { return appendAddresses(b, t.Addr) }

// LocalIPv6Address is the advertising router's global IPv6 address on the link (RFC 6119 4.2).
type LocalIPv6Address struct{ netip.Addr }

func (LocalIPv6Address) kind() kind                 { return kind{subLocalIPv6Address, "local-ipv6-address"} }
func (t LocalIPv6Address) appendTo(b []byte) []byte { return appendAddresses(b, t.Addr) }

// RemoteIPv6Address is the neighbour's global IPv6 address on the link (RFC 6119 4.3).
type RemoteIPv6Address struct{ netip.Addr }

func (RemoteIPv6Address) kind() kind                 { return kind{subRemoteIPv6Address, "remote-ipv6-address"} }
func (t RemoteIPv6Address) appendTo(b []byte) []byte { return appendAddresses(b, t.Addr) }

// Bandwidth is a rate in bytes a second. It holds the bits of an IEEE float32, as math.Float32bits gives them.
type Bandwidth uint32

// Float returns the rate in bytes a second. It returns zero if the rate is below one, infinite or not a
// number.
func (w Bandwidth) Float() float64 {
	f := float64(math.Float32frombits(uint32(w)))
	if math.IsNaN(f) || math.IsInf(f, 0) || f < 1 {
		return 0
	}
	return f
}

func (w Bandwidth) String() string {
	megabits := 8 * w.Float() / 1e6
	return strconv.FormatFloat(megabits, 'g', 6, 64) + "Mbit/s"
}

// MarshalJSON gives the bytes a second.
func (w Bandwidth) MarshalJSON() ([]byte, error) { return json.Marshal(w.Float()) }

func (w Bandwidth) appendTo(b []byte) []byte { return binary.BigEndian.AppendUint32(b, uint32(w)) }

func readBandwidths(r *wire.Reader) (byPriority [8]Bandwidth) {
	for priority := range byPriority {
		byPriority[priority] = Bandwidth(r.Uint32())
	}
	return byPriority
}

// MaxBandwidth is the link's capacity (RFC 5305 3.4).
type MaxBandwidth struct{ Bandwidth }

func (MaxBandwidth) kind() kind { return kind{subMaxBandwidth, "max-bandwidth"} }

// ReservableBandwidth is what may be reserved on the link (RFC 5305 3.5).
type ReservableBandwidth struct{ Bandwidth }

func (ReservableBandwidth) kind() kind { return kind{subReservableBandwidth, "reservable-bandwidth"} }

// UnreservedBandwidth is the bandwidth that can still be reserved, at each of the eight priorities
// (RFC 5305 3.6).
type UnreservedBandwidth [8]Bandwidth

func (UnreservedBandwidth) kind() kind { return kind{subUnreservedBandwidth, "unreserved-bandwidth"} }

func (t UnreservedBandwidth) appendTo(b []byte) []byte {
	for _, w := range t {
		b = w.appendTo(b)
	}
	return b
}

// TEMetric is the link's metric for traffic engineering (RFC 5305 3.7).
type TEMetric uint32

func (TEMetric) kind() kind                 { return kind{subTEMetric, "te-metric"} }
func (t TEMetric) appendTo(b []byte) []byte { return wire.AppendUint24(b, uint32(t)) }
