package ospfdata

import "github.com/segue-routing/segue/ospf/packet"

// ProviderEdge is the part of an instance's configuration that makes it the PE of a VPN (RFC 4577, RFC 6565).
type ProviderEdge struct {
	// Enabled has it set the DN bit on the routes that it advertises, and ignore those of others that have the bit.
	Enabled bool
	// RouteTag, unless it is zero, does the same for external routes, beside a PE that lacks the bit (RFC 4577 4.2.5.2).
	RouteTag uint32
}

// MayHaveDN reports whether the DN bit has a meaning in a kind of LSA (RFC 4576).
func MayHaveDN(kind packet.Kind) bool {
	return kind == packet.InterAreaPrefixLSA || kind == packet.ExternalLSA || kind == packet.NSSALSA
}

// HasDN reports whether an LSA has the DN bit: in OSPFv2 among the options of its header, and in OSPFv3 among those of
// its prefix.
func HasDN(format packet.Format, lsa packet.LSA) bool {
	if !MayHaveDN(format.Form(lsa.Key).Kind) {
		return false
	}
	if format.Version == packet.V2 {
		return packet.Options(lsa.Options)&packet.OptionDN != 0
	}
	body, _ := format.DecodeBody(lsa) // One that cannot be read has no prefix.
	prefix, found := packet.First[packet.Prefix](body.TLVs)
	return found && prefix.Options&packet.PrefixDN != 0
}
