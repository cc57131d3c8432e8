package spf

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
)

// model is a topology as plain data, solved by Floyd and Warshall's method.
type model [modelSize]*Node

const (
	modelSize = 12
	firstLAN  = 10 // the nodes before it are routers, and node 0 is the root
	prefixes  = 8
)

func keyOf(i int) Key { return Key{ID: uint64(i), LAN: i >= firstLAN} }

func prefixOf(i int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, 0, byte(i)}), 32)
}

func randomNode(random *rand.Rand, i int) *Node {
	if i != 0 && random.IntN(8) == 0 {
		return nil
	}
	node := &Node{Overloaded: i < firstLAN && random.IntN(8) == 0}
	for to := range modelSize {
		for to != i && (i < firstLAN || to < firstLAN) && random.IntN(2) == 0 {
			metric := []uint32{0, 1, 1, 2, 3, Unreachable}[random.IntN(6)]
			if i >= firstLAN {
				metric = 0
			}
			node.Links = append(node.Links, Link{To: keyOf(to), Metric: metric})
		}
	}
	for i < firstLAN && random.IntN(2) == 0 {
		prefix := Prefix{Prefix: prefixOf(random.IntN(prefixes)), Metric: random.Uint32N(3), Rank: random.Uint32N(2)}
		node.Prefixes = append(node.Prefixes, prefix)
	}
	return node
}

func (m *model) lists(from, to int) bool {
	return m[from] != nil && slices.ContainsFunc(m[from].Links, func(l Link) bool { return l.To == keyOf(to) })
}

// hops returns node 0's adjacencies: to every router that it lists, or that shares a LAN with it.
func (m *model) hops() (hops []Hop) {
	for _, link := range m[0].Links {
		for neighbor := 1; neighbor < firstLAN; neighbor++ {
			if link.To.LAN || link.To == keyOf(neighbor) {
				hops = append(hops, Hop{Neighbor: keyOf(neighbor), Via: link.To, Metric: link.Metric})
			}
		}
	}
	return hops
}

// distances leaves out paths through node 0 or an overloaded node, and those that start at one.
func (m *model) distances() (d [modelSize][modelSize]uint32) {
	for i := range d {
		for j := range d {
			d[i][j] = Unreachable
		}
		d[i][i] = 0
		if m[i] == nil || m[i].Overloaded || i == 0 {
			continue
		}
		for _, link := range m[i].Links {
			if j := int(link.To.ID); m.lists(j, i) {
				d[i][j] = min(d[i][j], link.Metric)
			}
		}
	}
	for k := range d {
		for i := range d {
			for j := range d {
				d[i][j] = min(d[i][j], Add(d[i][k], d[k][j]))
			}
		}
	}
	return d
}

// route returns the best metric to a prefix, and the indexes of the hops that have it.
func (m *model) route(prefix netip.Prefix) (metric uint32, hops []int32) {
	d := m.distances()
	best := uint64(1 << 63)
	for index, hop := range m.hops() {
		via := int(hop.Via.ID)
		neighbor := int(hop.Neighbor.ID)
		if !m.lists(via, 0) || via != neighbor && (!m.lists(via, neighbor) || !m.lists(neighbor, via)) {
			continue
		}
		for owner := 1; owner < firstLAN; owner++ {
			if m[owner] == nil {
				continue
			}
			for _, p := range m[owner].Prefixes {
				total := Add(Add(hop.Metric, d[neighbor][owner]), p.Metric)
				score := uint64(p.Rank)<<32 | uint64(total) // the rank counts before the metric
				if p.Prefix != prefix || total == Unreachable || score > best {
					continue
				}
				if score < best {
					hops = nil
				}
				best = score
				hops = append(hops, int32(index))
			}
		}
	}
	return uint32(best), slices.Compact(hops)
}

// One Network lives through all the changes, so its bookkeeping is on trial as much as its search.
func TestRoutesAgreeWithANaiveSearchAfterEveryChange(t *testing.T) {
	t.Run("all at once", func(t *testing.T) { changeAndCompare(t, &Network{}) })
	t.Run("on demand", func(t *testing.T) { changeAndCompare(t, &Network{OnDemand: true}) })
}

func changeAndCompare(t *testing.T, network *Network) {
	random := rand.New(rand.NewPCG(1, 0))
	m := model{0: {}}
	area := network.Area(AreaID{Number: 1})
	routed := 0
	for step := range 3000 {
		i := random.IntN(modelSize)
		m[i] = randomNode(random, i)
		area.Set(keyOf(i), m[i])
		area.SetRoot(keyOf(0), m.hops())
		network.Compute()
		for p := range prefixes {
			got := cmp.Or(network.Route(prefixOf(p)), &Route{})
			if slices.ContainsFunc(m[0].Prefixes, func(a Prefix) bool { return a.Prefix == prefixOf(p) }) {
				if !got.Reachable() || !got.Best.IsRoot() || got.Hops != 0 {
					t.Fatalf("step %d: our own %s is routed elsewhere", step, prefixOf(p))
				}
				continue
			}

			metric, hops := m.route(prefixOf(p))
			gotHops := network.Members(got.Hops)
			if got.Reachable() != (hops != nil) || hops != nil && (got.Metric != metric || !slices.Equal(gotHops, hops)) {
				t.Fatalf("step %d, %s: metric %d by %v, want %d by %v", step, prefixOf(p), got.Metric, gotHops, metric, hops)
			}
			if hops != nil {
				routed++
			}
		}
	}
	if slots := len(network.AllRoutes()); routed < 3000 || area.Len() > modelSize || slots > prefixes {
		t.Errorf("%d routes were compared, with %d node IDs and %d prefix slots", routed, area.Len(), slots)
	}
}
