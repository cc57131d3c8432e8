package igp

// Clear is an operator's request that adjacencies be taken down, to form again.
type Clear struct {
	Protocol  string `json:",omitzero"` // the Keyword of its Declaration
	Instance  string `json:",omitzero"` // empty for all
	Interface string `json:",omitzero"` // empty for all
	Level     uint8  `json:",omitzero"` // of IS-IS; zero for both
	Database  bool   `json:",omitzero"` // The link-state database is emptied too.
}

// Cleared is the reason that is logged for an adjacency that goes down this way.
const Cleared = "cleared by the operator"

// Names reports whether the request is for an instance.
func (c Clear) Names(owner Owner) bool {
	return c.Protocol == owner.Protocol.Declaration().Keyword && (c.Instance == "" || c.Instance == owner.Name)
}

// Covers reports whether the request is for the interface of this name.
func (c Clear) Covers(name string) bool { return c.Interface == "" || c.Interface == name }
