package source

import (
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// ospfCapture collects the LSAs of a capture, for each OSPF instance in it.
type ospfCapture struct {
	instances  map[ospfInstance]*database[lsaKey, packet.LSA]
	unreadable int
}

type ospfInstance struct {
	packet.Format
	id uint8
}

type lsaKey struct {
	area packet.ID
	form packet.Form
	packet.Key
}

func (k lsaKey) String() string { return fmt.Sprintf("%s LSA %s from %s", k.form, k.ID, k.Router) }

func newOSPFCapture() *ospfCapture {
	return &ospfCapture{instances: map[ospfInstance]*database[lsaKey, packet.LSA]{}}
}

// newLSAKey identifies an LSA that was seen in an area. One of AS scope is kept under the backbone.
func newLSAKey(format packet.Format, area packet.ID, key packet.Key) lsaKey {
	if format.Scope(key) == packet.ASScope {
		area = ospfdata.Backbone
	}
	return lsaKey{area: area, form: format.Form(key), Key: key}
}

func lsaVersion(header packet.Header) version {
	return version{sequence: int64(header.Sequence), withdrawn: header.Flushed()}
}

// read takes in one packet. It does not keep the bytes that it is given.
func (c *ospfCapture) read(found decode.Packet) {
	p, err := packet.Decode(slices.Clone(found.Data))
	if err != nil {
		c.unreadable++
		return
	}
	format := p.Format()
	instance := ospfInstance{Format: format, id: p.Instance}
	lsas := c.instances[instance]
	if lsas == nil {
		lsas = newDatabase[lsaKey, packet.LSA]()
		c.instances[instance] = lsas
	}

	for _, header := range p.Headers {
		if format.Scope(header.Key) != packet.LinkScope {
			lsas.noteListed(newLSAKey(format, p.Area, header.Key), lsaVersion(header))
		}
	}
	for _, lsa := range p.LSAs {
		body, err := format.DecodeBody(lsa)
		if err != nil || !format.ChecksumValid(lsa) {
			c.unreadable++
			continue
		}
		var hostname string
		if tlv, _ := packet.First[packet.Hostname](body.TLVs); tlv != nil {
			hostname = tlv.String()
		}
		lsas.noteTunnels(found.Tunnels)
		lsas.add(newLSAKey(format, p.Area, lsa.Key), lsaVersion(lsa.Header), lsa, hostname)
	}
}

// domains returns one for each instance that has a live LSA.
func (c *ospfCapture) domains() []*record.Domain {
	var domains []*record.Domain
	for instance, lsas := range c.instances {
		d := &record.Domain{
			Owner:      instance.owner(),
			Format:     instance.Format,
			LSAs:       map[packet.ID][]packet.LSA{},
			Omissions:  lsas.omissions(),
			Duplicates: lsas.duplicates(),
		}
		for key, lsa := range lsas.live() {
			d.LSAs[key.area] = append(d.LSAs[key.area], lsa)
		}
		if len(d.LSAs) > 0 {
			domains = append(domains, d)
		}
	}
	return domains
}

// owner names an instance after its ID, unless that is 0.
func (i ospfInstance) owner() igp.Owner {
	owner := igp.Owner{Protocol: ospfdata.ProtocolV2}
	if i.Version == packet.V3 {
		owner.Protocol = ospfdata.ProtocolV3
	}
	if i.id != 0 {
		owner.Name = fmt.Sprint(i.id)
	}
	return owner
}

// isAreaBorder reports whether a router has an instance that passes routes between OSPF areas.
func isAreaBorder(state *router.State) bool {
	instances := router.SnapshotsOf[*ospfdata.Snapshot](state)
	return slices.ContainsFunc(instances, func(s *ospfdata.Snapshot) bool { return len(s.Areas) > 1 })
}

// ospfAdjacencyTime returns how long a router's slowest interface needs to elect a DR and form its adjacencies.
func ospfAdjacencyTime(state *router.State) time.Duration {
	const databaseExchange = 10 * time.Second
	var slowest time.Duration
	for _, s := range router.SnapshotsOf[*ospfdata.Snapshot](state) {
		for _, i := range s.Interfaces {
			if i.Passive {
				continue
			}
			needed := 2*i.Config.Hello + i.Config.Retransmit + databaseExchange
			if i.Config.Type != ospfdata.PointToPoint {
				needed += i.Config.Dead // the wait before the election
			}
			slowest = max(slowest, needed)
		}
	}
	return slowest
}

// copyOwnLSAs copies the LSAs that a router originates.
func copyOwnLSAs(to, from *record.Domain, originator spf.Key) {
	if to.LSAs == nil {
		to.LSAs = map[packet.ID][]packet.LSA{}
	}
	for area, lsas := range from.LSAs {
		own := slices.DeleteFunc(lsas, func(lsa packet.LSA) bool { return ospfdata.Key(lsa.Router) != originator })
		to.LSAs[area] = append(to.LSAs[area], own...)
	}
}
