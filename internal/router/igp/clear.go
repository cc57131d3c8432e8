package igp

// Clear asks for adjacencies to start again.
type Clear struct {
	Protocol  string // isis, or ospf for both versions
	Instance  string // empty for all
	Interface string // empty for all
	Level     uint8  // zero for both
	Database  bool   // the link-state database is emptied too
}

// Cleared is the reason that is logged.
const Cleared = "cleared by the operator"

// Covers reports whether an interface is meant.
func (c Clear) Covers(name string) bool { return c.Interface == "" || c.Interface == name }
