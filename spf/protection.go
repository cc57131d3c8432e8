package spf

// Cover is a set of the kinds of failure that a repair survives.
type Cover uint8

// The kinds of failure, each with regard to one hop.
const (
	CoverLink      Cover = 1 << iota // its link, which on a LAN is the whole LAN
	CoverInterface                   // only the root's own attachment to its LAN
	CoverNode                        // its neighbour
	CoverSRLG                        // every link that is in a shared risk link group with it
)

// Names lists the kinds in the set, as "link", "interface", "node" and "srlg". It never returns nil.
func (c Cover) Names() []string {
	names := []string{}
	for i, name := range []string{"link", "interface", "node", "srlg"} {
		if c&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// Protection is the fast reroute that is asked for on a hop. The zero value is none.
type Protection struct {
	LFA       bool // loop-free alternates (RFC 5286)
	RemoteLFA bool // tunnels to PQ nodes (RFC 7490)
	TILFA     bool // repair lists along the post-convergence path (RFC 9855)
	// RemoteLFAOverLDP asks for tunnels to PQ nodes that have LDP's labels, and not segments (RFC 7490 6).
	RemoteLFAOverLDP bool
	// NotCandidate keeps other hops' repairs from leaving by this one.
	NotCandidate bool
	// TieBreakers is what a TI-LFA repair should cover beyond the link: CoverNode, CoverSRLG or both, the most
	// wanted first.
	TieBreakers []Cover
}

// Enabled reports whether any kind of fast reroute is asked for.
func (p *Protection) Enabled() bool { return p.LFA || p.RemoteLFA || p.RemoteLFAOverLDP || p.TILFA }
