package policy

// A default route that is passed from one IGP to another counts in a tag how often that has happened, so that one
// which goes in a circle comes to an end. Package redistribute does the counting.
const (
	// RelayTagBase plus n is the tag of a default route that has been passed on n times.
	RelayTagBase = 4294967040
	// MaxRelays is how often that may happen.
	MaxRelays = 3
)

// IsRelayTag reports whether a default route's tag is such a count.
func IsRelayTag(tag uint32) bool { return tag >= RelayTagBase && tag <= RelayTagBase+MaxRelays }
