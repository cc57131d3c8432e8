package remote

import (
	"fmt"
	"testing"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

const ldpLab = `
every-router: {sr: false, ldp: {targeted/hello-accept: true}}
routers: {r1: {ldp: {targeted/ipv4/target: [10.255.0.3]}}, r2: , r3: }
links: [r1 r2, r2 r3]`

func (b *bench) clearLDP(what ldpdata.Clear) (err error) {
	b.simulate(func(r *sim.Router) { err = r.ClearLDP(what) })
	return err
}

func TestLDPsRPCsAndNotifications(t *testing.T) {
	b := start(t, setting{topology: ldpLab})
	c := b.netconf(admin)
	c.ok(subscribe(""))
	clearPeer := `<mpls-ldp-clear-peer @mpls-ldp>%s</mpls-ldp-clear-peer>`
	clearAdjacency := `<mpls-ldp-clear-hello-adjacency @mpls-ldp><hello-adjacency>%s</hello-adjacency></mpls-ldp-clear-hello-adjacency>`
	const r2 = `<protocol-name>main</protocol-name><lsr-id>10.255.0.2</lsr-id><label-space-id>0</label-space-id>`

	var events []string
	for _, call := range []struct{ rpc, input, brings string }{
		{clearPeer, r2, `peer-event.*>down<.*>10.255.0.2<.*cleared by`},
		{clearAdjacency, `<targeted><target-address>10.255.0.3</target-address></targeted>`, `adjacency-event.*>down<.*<target-address>10.255.0.3<`},
		{clearAdjacency, `<link><next-hop-interface>to-r2</next-hop-interface></link>`, `adjacency-event.*>down<.*>to-r2<.*>10.0.1.2<`},
		{clearPeer, "", `peer-event.*>down<.*>10.255.0.3<.*cleared`},
	} {
		c.ok(fmt.Sprintf(call.rpc, call.input))
		events = append(events, c.await(call.brings))
	}
	events = append(events, c.await(`fec-event.*>up<.*>10.255.0.3/32<`))
	b.lint("nc-notif", events, "-O", testenv.Write(t, "all.xml", []byte(between(c.rpc("<get/>"), "<data", "</data>"))))

	c.refused(fmt.Sprintf(clearPeer, "<lsr-id>10.255.0.9</lsr-id>"), "data-missing", "instance-required")
	c.refused(fmt.Sprintf(clearPeer, "<lsr-id>10.255.0.2</lsr-id><label-space-id>1</label-space-id>"), "data-missing")
	c.refused(fmt.Sprintf(clearPeer, "<protocol-name>other</protocol-name>"), "data-missing", "is called .*main")
	c.refused(fmt.Sprintf(clearAdjacency, "<link><next-hop-interface>eth7</next-hop-interface></link>"), "data-missing")
	c.refused(fmt.Sprintf(clearAdjacency, "<link><next-hop-address>10.0.1.2</next-hop-address></link>"), "missing-element")

	r := b.restconf(admin)
	const resets = "GET ietf-routing:routing/control-plane-protocols/control-plane-protocol=ietf-mpls-ldp:mpls-ldp,main" +
		"/ietf-mpls-ldp:mpls-ldp/peers/peer=10.255.0.2,0/statistics/segue:resets"
	r.do(resets, "", `"[1-9]"`)
	r.do("POST /restconf/operations/ietf-mpls-ldp:mpls-ldp-clear-peer-statistics", `{"ietf-mpls-ldp:input": {"lsr-id": "10.255.0.2"}}`, "^204")
	r.do(resets, "", `"0"`)
	b.cli(command.Request{Verb: command.ClearLDP, ClearLDP: ldpdata.Clear{What: ldpdata.Sessions}}, "!error")
	r.do(resets, "", `"1"`)
	b.match(b.logged(), `msg=cleared.*protocol=ldp what="statistics 10.255.0.2"`)

	b.cli(command.Request{Verb: command.DeleteWords, Words: []string{"ldp"}}, "!error")
	c.refused(fmt.Sprintf(clearPeer, ""), "data-missing", "LDP is not configured")
}

func TestEveryTransportConfiguresAndReadsLDP(t *testing.T) {
	b := start(t, setting{topology: ldpLab})
	for i, client := range b.transports(admin) {
		lower := fmt.Sprint(30000 + 1000*i)
		const key = `<key>ldp-` + secretMark + `</key><crypto-algorithm xmlns:k="urn:ietf:params:xml:ns:yang:ietf-key-chain">k:md5</crypto-algorithm>`
		client.edit(edit{
			`<routing @routing><control-plane-protocols><control-plane-protocol>
			<type xmlns:l="urn:ietf:params:xml:ns:yang:ietf-mpls-ldp">l:mpls-ldp</type><name>main</name><mpls-ldp @mpls-ldp>
			<global><label-range xmlns="urn:segue:yang:segue"><lower-bound>` + lower + `</lower-bound></label-range></global>
			<peers><peer><lsr-id>10.255.0.9</lsr-id><label-space-id>0</label-space-id><authentication>` + key + `</authentication></peer></peers>
			</mpls-ldp></control-plane-protocol></control-plane-protocols></routing>`,
			`{"ietf-routing:routing": {"control-plane-protocols": {"control-plane-protocol": [{"type": "ietf-mpls-ldp:mpls-ldp", "name": "main",
			"ietf-mpls-ldp:mpls-ldp": {"global": {"segue:label-range": {"lower-bound": ` + lower + `}}}}]}}}`,
		})
		// The labels move into the range, and so show that the router has had the edit.
		if err := testenv.Match(client.readAll(), "operational", `local-label\W[^/]{0,50}`+lower[:4], "10.255.0.9", "!"+secrets); err != nil {
			t.Errorf("%s: %.200v", client.name, err)
		}
	}
	b.gnmi(admin).get(pb.GetRequest_STATE, "/routing/control-plane-protocols/control-plane-protocol/mpls-ldp/peers/peer/session-state",
		"10.255.0.2.*operational", "10.255.0.9.*non-existent")
}

func TestMetricsOfLDP(t *testing.T) {
	b := start(t, setting{topology: ldpLab})
	fetch := fetcher(t, b)
	b.simulate(func(*sim.Router) {})
	fetch("/metrics",
		`^segue_ldp_session_up{peer="10.255.0.2:0"} 1$`, `^segue_ldp_session_up{peer="10.255.0.3:0"} 1$`,
		`^segue_ldp_adjacencies{interface="to-r2"} 1$`, `^segue_ldp_adjacencies{interface=""} 1$`,
		`^segue_ldp_bindings{direction="received",peer="10.255.0.2:0"} 5$`, `^segue_ldp_bindings{direction="sent",peer="10.255.0.2:0"} 5$`,
		`^segue_ldp_messages_total{direction="sent",peer="10.255.0.2:0",type="initialization"} 1$`,
		`^segue_ldp_prefixes{state="labelled"} 5$`, `^segue_ldp_prefixes{state="unlabelled"} 0$`)

	b.set(topology.LDPPath, "{label-range: {lower-bound: 100, upper-bound: 101}, peers: {10.255.0.2: {admin-down: true}}}")
	fetch("/metrics", `^segue_ldp_session_up{peer="10.255.0.2:0"} 0$`, `^segue_ldp_session_resets_total{peer="10.255.0.2:0"} 1$`,
		`^segue_ldp_prefixes{state="unlabelled"} 1$`)
}

func TestMetricOfALinkThatWaitsForLDP(t *testing.T) {
	const waiting = `^segue_ldp_sync_waiting{instance_name="main",interface="to-r2",protocol="isis"} `
	b := start(t, setting{topology: ldpLab})
	fetch := fetcher(t, b)
	b.set(topology.ISIS.Path()+"/interfaces/interface[name=to-r2]/mpls/ldp/igp-sync", "true")
	fetch("/metrics", waiting+"0$")
	b.set(topology.LDPPath, "{peers: {10.255.0.2: {admin-down: true}}}")
	fetch("/metrics", waiting+"1$")
}
