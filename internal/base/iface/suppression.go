package iface

// Suppression says whether an IGP keeps an interface's prefixes to itself.
type Suppression uint8

// The kinds of suppression.
const (
	NotSuppressed Suppression = iota
	// SuppressedUnlessLoopback is that of a whole instance. Only the host can tell which interfaces are loopbacks.
	SuppressedUnlessLoopback
	Suppressed
)

// Hides reports whether the prefixes of an interface, which may be nil, are not to be advertised.
func (s Suppression) Hides(link *Interface) bool {
	return s == Suppressed || s == SuppressedUnlessLoopback && (link == nil || !link.Loopback)
}
