package binding

import (
	"math"
	"net/netip"
	"regexp"
	"strconv"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// neighborWriter is a neighbour in an LSP. The model lists parallel links as its
// instances, but has one list of SRv6 SIDs and one of MSDs for them all.
type neighborWriter struct {
	tree.Writer
	instances uint32
	sids      listedSIDs
	hasMSD    bool
}

// listedSIDs is the keys of a list of SIDs.
type listedSIDs map[netip.Addr]bool

// admit reports whether a SID is new to the list.
func (l listedSIDs) admit(sid netip.Addr) bool {
	known := l[sid]
	l[sid] = true
	return !known
}

func (n *neighborWriter) addInstance() tree.Writer {
	n.instances++
	return n.Add("instances/instance", yangtext.Number(n.instances-1))
}

func (n *neighborWriter) writeLink(link packet.Neighbor) {
	w := n.addInstance()
	w.Set("metric", yangtext.Number(link.Metric))
	hasSwitching := false
	for _, t := range link.Sub {
		placed := true
		switch t := t.(type) {
		case packet.AdjSID:
			writeAdjSID(w.Add("adj-sid-sub-tlvs/adj-sid-sub-tlv"), t)
		case packet.EndXSID:
			placed = n.sids.admit(t.Address)
			if placed {
				writeEndXSID(n.Add("srv6-adjacency-sids/end-x-sid", t.Address.String()), t)
			}
		case packet.LinkMSD:
			placed = !n.hasMSD && writeDepths(n.Writer, "link-msd-sub-tlv/link-msds", t, mplsDepthIdentities) == len(t)
			n.hasMSD = true
		case packet.Switching:
			placed = !hasSwitching
			hasSwitching = true
			if placed {
				writeSwitching(w.At("interface-switching-capability"), t)
			}
		default:
			placed = writeTEAttribute(w, t) || writePerformance(w, t)
		}
		if !placed {
			writeUnknown(w, t)
		}
	}
}

func writeAdjSID(w tree.Writer, t packet.AdjSID) {
	writeFlags(w, "adj-sid-flags/flag", t.Flags, isisSRModule, "f-flag", "b-flag", "vi-flag", "lg-flag", "s-flag", "pe-flag")
	w.Set("weight", yangtext.Number(t.Weight))
	writeSID(w, t.SID)
	if t.Neighbor != nil {
		w.Set("neighbor-id", t.Neighbor.String())
	}
}

func writeTEAttribute(w tree.Writer, t packet.TLV) (known bool) {
	switch t := t.(type) {
	case packet.AdminGroup:
		w.Set("admin-group", yangtext.Number(t))
	case packet.LinkIDs:
		w.Set("link-local-id", yangtext.Number(t.Local))
		w.Set("remote-local-id", yangtext.Number(t.Remote))
	case packet.LocalAddress:
		w.Set("local-if-ipv4-addrs/local-if-ipv4-addr", t.String())
	case packet.RemoteAddress:
		w.Set("remote-if-ipv4-addrs/remote-if-ipv4-addr", t.String())
	case packet.TEMetric:
		w.Set("te-metric", yangtext.Number(t))
	case packet.MaxBandwidth:
		w.Set("max-bandwidth", bandwidth(t.Float()))
	case packet.ReservableBandwidth:
		w.Set("max-reservable-bandwidth", bandwidth(t.Float()))
	case packet.UnreservedBandwidth:
		writeByPriority(w, "unreserved-bandwidths/unreserved-bandwidth", "unreserved-bandwidth", t)
	case packet.LinkAttributes:
		w.Set("link-attributes-flags", yangtext.Number(t))
	case packet.LinkProtection:
		w.Set("protection-capability", yangtext.Number(t.Capabilities))
	default:
		return false
	}
	return true
}

func writeSwitching(w tree.Writer, t packet.Switching) {
	w.Set("switching-capability", yangtext.Number(t.Capability))
	w.Set("encoding", yangtext.Number(t.Encoding))
	writeByPriority(w, "max-lsp-bandwidths/max-lsp-bandwidth", "bandwidth", t.MaxBandwidth)
	switch {
	case t.IsPSC():
		w.Set("psc-specific/minimum-lsp-bandwidth", bandwidth(t.MinBandwidth.Float()))
		w.Set("psc-specific/mtu", yangtext.Number(t.MTU))
	case t.IsTDM():
		w.Set("tdm-specific/minimum-lsp-bandwidth", bandwidth(t.MinBandwidth.Float()))
		w.Set("tdm-specific/indication", yangtext.Number(t.Indication))
	}
}

func writeByPriority(w tree.Writer, list, leaf string, bandwidths [8]packet.Bandwidth) {
	for priority, b := range bandwidths {
		entry := w.Add(list)
		entry.Set("priority", yangtext.Number(priority))
		entry.Set(leaf, bandwidth(b.Float()))
	}
}

func writePerformance(w tree.Writer, t packet.TLV) (known bool) {
	flagged := func(container string, m packet.Measurement) tree.Writer {
		if m.Anomalous {
			w.Set(container+"/flags/"+container+"-subtlv-flags", isisModule+":"+container+"-subtlv-a-flag")
		}
		return w.At(container)
	}
	switch t := t.(type) {
	case packet.Delay:
		flagged("unidirectional-link-delay", t.Measurement).Set("value", yangtext.Number(t.Value))
	case packet.DelayRange:
		delays := flagged("min-max-unidirectional-link-delay", t.Min)
		delays.Set("min-value", yangtext.Number(t.Min.Value))
		delays.Set("max-value", yangtext.Number(t.Max.Value))
	case packet.DelayVariation:
		w.Set("unidirectional-link-delay-variation/value", yangtext.Number(t.Value))
	case packet.Loss: // the model has whole per cents
		flagged("unidirectional-link-loss", t.Measurement).Set("value", yangtext.Number(int(math.Round(t.Percent()))))
	case packet.ResidualBandwidth:
		w.Set("unidirectional-link-residual-bandwidth/value", bandwidth(t.Float()))
	case packet.AvailableBandwidth:
		w.Set("unidirectional-link-available-bandwidth/value", bandwidth(t.Float()))
	case packet.UtilizedBandwidth:
		w.Set("unidirectional-link-utilized-bandwidth/value", bandwidth(t.Float()))
	default:
		return false
	}
	return true
}

var exponentPadding = regexp.MustCompile(`p\+0?`)

// bandwidth writes a float in hexadecimal, as RFC 8294 asks.
func bandwidth(bytesPerSecond float64) string {
	return exponentPadding.ReplaceAllString(strconv.FormatFloat(bytesPerSecond, 'x', -1, 32), "p")
}
