package router

import (
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// listLDPLinks tells the engines which interfaces LDP is configured on, before they are configured themselves. A link
// is not ready until the LDP engine says so. config is nil without LDP.
func (p *Protocols) listLDPLinks(config *ldpdata.Config) {
	former := maps.Clone(p.ldpLinks)
	clear(p.ldpLinks)
	if config != nil {
		for _, i := range config.Interfaces {
			link := &igp.LDPLink{Families: inet.FamilySet{i.Families[inet.IPv4].Enabled, i.Families[inet.IPv6].Enabled}}
			if former[i.Name] != nil {
				link.Ready = former[i.Name].Ready
			}
			p.ldpLinks[i.Name] = link
		}
	}

	sameFamilies := func(a, b *igp.LDPLink) bool { return a.Families == b.Families }
	if !maps.EqualFunc(former, p.ldpLinks, sameFamilies) {
		p.recheck()
	}
}

// synchronizeLDP takes the news of the links on which LDP has become ready, or has ceased to be (RFC 5443 2).
func (p *Protocols) synchronizeLDP(_ time.Time, links []ldp.Link) {
	for _, news := range links {
		link := p.ldpLinks[news.Name]
		if link == nil {
			continue
		}
		before := link.Ready
		link.Ready = nil
		for _, peer := range news.Peers {
			if peer.Ready {
				link.Ready = append(link.Ready, peer.Address.WithZone(""))
			}
		}
		if !slices.Equal(before, link.Ready) {
			p.recheckSync(news.Name)
		}
	}
}

// recheckSync has the instances that make an interface wait for LDP look at it again.
func (p *Protocols) recheckSync(name string) {
	p.eachInstance(func(in *instance) {
		if in.syncsWithLDP(name) {
			in.engine.Recheck()
		}
	})
}

func (in *instance) syncsWithLDP(name string) bool {
	syncer, ok := in.engine.(igp.Syncer)
	return ok && syncer.SyncsWithLDP(name)
}

// reviewBypasses follows a computation of an instance. It returns the feedback that tells its engine of any change in
// which of its LANs are cut-edges.
func (in *instance) reviewBypasses() []Feedback {
	found := findBypasses(in.resolved.Network)
	if maps.Equal(found, in.knownBypasses) {
		return nil
	}
	in.knownBypasses = found

	return []Feedback{func(time.Time) {
		clear(in.bypasses)
		maps.Copy(in.bypasses, found)
		for name := range found {
			if in.syncsWithLDP(name) {
				in.guard(in.engine.Recheck)
			}
		}
	}}
}

// findBypasses looks at each interface onto a LAN. It needs no search of its own (RFC 6138 A): while the interface waits
// for LDP it has the highest metric, so a shortest path takes it only if there is no other.
func findBypasses(network *spf.Network) (bypasses igp.Bypasses) {
	hops := network.Hops()
	for _, hop := range hops {
		exit := slices.IndexFunc(hop.Exits[:], func(exit *inet.Exit) bool { return exit != nil })
		if !hop.Via.LAN || exit < 0 {
			continue
		}
		crossesLAN := func(index int32) bool { return hops[index].Via == hop.Via }
		bypassed := hop.Area.Reaches(hop.Neighbor) &&
			!slices.ContainsFunc(network.Members(hop.Area.Tree.Hops[hop.Area.Find(hop.Neighbor)]), crossesLAN)

		if bypasses == nil {
			bypasses = igp.Bypasses{}
		}
		name := hop.Exits[exit].Interface
		soFar, known := bypasses[name]
		bypasses[name] = bypassed && (soFar || !known)
	}
	return bypasses
}
