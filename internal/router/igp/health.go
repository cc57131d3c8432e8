package igp

// Health is what every IGP says of an instance's standing in its network, for the summary and the metrics.
type Health struct {
	// These are the reasons why the router asks others to send no traffic through it: by the overload bit or the
	// highest metrics in IS-IS, and as a stub router in OSPF (RFC 6987).
	Drained      bool // it is configured so
	DatabaseFull bool // it has had to refuse a record
	Starting     bool // it does not yet have the whole database (RFC 8706 3.4.1)

	// DuplicateID is set while another router is known to have this one's ID, whether it is a neighbour or not.
	DuplicateID bool
}

// HeardKey is the key of ours that a neighbour's latest authentic packet was signed with. The zero value is none.
type HeardKey struct {
	ID    uint64
	Known bool
}
