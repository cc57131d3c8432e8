package ldproute

import (
	"testing"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// The tests of this file are about packets that would reach a router with a label that it has given to something else.

func TestAnAddressThatTwoPeersClaim(t *testing.T) {
	r, learnt := newCrowd(1)
	r.Learn(learnt)
	r.network.Cut(1, 2)
	exit := testnet.Exit(5)
	pretender := peerOf(2)
	pretender.Addresses = append(pretender.Addresses, ldp.Address{IP: exit.Gateway})
	restarting := pretender
	restarting.Stale = true
	heard := peerOf(5)
	heard.Addresses = append(heard.Addresses, ldp.Address{IP: exit.Gateway, Interface: exit.Index})

	for _, c := range []struct {
		news ldp.Peer
		want string
	}{
		{pretender, "to-r5"},
		{restarting, "to-r5 500000"},
		{pretender, "to-r5"},
		{heard, "to-r5 500000"},
	} {
		r.Learn(ldp.Learnt{Peers: []ldp.Peer{c.news}})
		r.run()
		r.expect(t, rib.Destination{Prefix: far(0)}, c.want)
	}
}

func TestALabelThatIsGivenUpFollowsItsFEC(t *testing.T) {
	r, learnt := newCrowd(1)
	r.Learn(learnt)
	r.run()
	old := rib.Destination{Label: r.bound[far(0)]}
	r.Configure(newConfig(), nil, []mpls.Label{old.Label})
	r.run()

	r.learnOne(2, far(0), 77)
	r.run()
	r.expect(t, old, "to-r2 77")
	r.network.Cut(1, 2)
	r.run()
	r.expect(t, old, "to-r5 500000")
	r.network.Advertise(3)
	r.run()
	r.expect(t, old, "none")
}
