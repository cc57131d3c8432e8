package rib

// Counters is what a data plane has counted since it was opened.
type Counters struct {
	// Traffic has an item for each incoming label that is installed, and for each prefix whose own next hops push
	// labels. An item starts at zero, and lasts through changes of the route.
	Traffic map[Destination]Traffic
	// Drops has the packets that were not forwarded, by the reason. Every reason is in it.
	Drops map[DropReason]uint64
}

// Traffic is the packets that an entry has forwarded. Bytes is their size as they arrived, with any labels but
// without the link's header.
type Traffic struct{ Packets, Bytes uint64 }

// DropReason says why a plane did not forward a packet. Its value is the name that users see.
type DropReason string

// The reasons.
const (
	DropUnknownLabel DropReason = "unknown-label"       // the top label has no entry
	DropMalformed    DropReason = "malformed"           // the stack is cut short, or a popped packet is not IP
	DropTTLExpired   DropReason = "ttl-expired"         // the top label's TTL has run out
	DropNoNextHop    DropReason = "no-next-hop"         // the next hops have failed and so have their repairs, or the route is gone
	DropUnresolved   DropReason = "unresolved-neighbor" // the next hop's link-layer address is not known
	DropTooBig       DropReason = "too-big"             // it was answered with ICMP, or sent on in fragments
	DropInternal     DropReason = "internal"            // the kernel could not change the packet, as when memory is short
)
