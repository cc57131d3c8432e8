package remote

import (
	"strings"
	"testing"
)

func TestNoPartOfANETCONFRequestIsPassedOver(t *testing.T) {
	b := start(t)
	before := b.running()
	c := b.netconf(admin)
	const notification = `xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"`
	editWith := func(onOperation, onConfig, config string) string {
		return "<edit-config" + onOperation + "><target><running/></target>" +
			"<config" + onConfig + ">" + config + "</config></edit-config>"
	}
	ruleList := func(attributes string) string {
		return editWith("", "", "<nacm @netconf-acm><rule-list "+attributes+"><name>new</name></rule-list></nacm>")
	}
	activeRoute := func(rib string) string {
		return `<action xmlns="urn:ietf:params:xml:ns:yang:1"><routing @routing><ribs>` +
			rib + `<active-route/></rib></ribs></routing></action>`
	}
	for request, want := range map[string]string{
		editWith(` dry-run="true"`, "", hostname("x")):                  "unknown-attribute.*dry-run",
		editWith("", ` nc:operation="replace"`, hostname("x")):          "unknown-attribute.*operation",
		ruleList(`yang:key="[name='admins']"`):                          "unknown-attribute.*key",
		ruleList(`yang:insert="first" yang:key="[name='admins']"`):      "unknown-attribute.*key",
		ruleList(`yang:insert="after" yang:key="[name='admins']/rule"`): "bad-attribute.*key",
		`<commit confirmed="true"/>`:                                    "unknown-attribute.*confirmed",
		`<close-session><session-id>9</session-id></close-session>`:     "unknown-element.*session-id",
		`<get><filter select="/system"/></get>`:                         "unknown-attribute.*select",
		`<get><filter>/system</filter></get>`:                           "bad-element.*not text",
		`<create-subscription ` + notification + ` period="5"/>`:        "unknown-attribute.*period",
		subscribe("NETCONF"):                                            "bad-element.*not text",
		subscribe("<filter/><filter/>"):                                 "bad-element.*twice",
		subscribe(`<stream xmlns="urn:other">NETCONF</stream>`):         "unknown-element.*stream",
		subscribe(`<stream replay="no">NETCONF</stream>`):               "unknown-attribute.*replay",
		activeRoute(`<rib all="true"><name>ipv4-master</name>`):         "unknown-attribute.*all",
		activeRoute(`<rib><name>other</name><name>ipv4-master</name>`):  "bad-element.*twice",
	} {
		c.rpc(request, want)
	}
	c.send(strings.Replace(envelope, ">%s", ` note="`+strings.Repeat("x", 100_000)+`"><get/>`, 1))
	b.match(c.receive(), "too-big")
	if b.running() != before {
		t.Errorf("the configuration has become\n%s", b.running())
	}

	stream := func(content string) string {
		return get(`<netconf xmlns="urn:ietf:params:xml:ns:netmod:notification"><streams><stream>` +
			content + `</stream></streams></netconf>`)
	}
	c.rpc(stream("<name>NETCONF</name>"), "<replaySupport>", "<description>")
	c.rpc(stream("<replaySupport/>"), "<name>NETCONF", "<replaySupport>", "!<description>")
	c.rpc(stream("<name>other</name>"), "<data>", "!<stream")

	for _, greeting := range []string{
		strings.ReplaceAll(hello("1.0"), "capabilities", "wishes"),
		strings.Replace(hello("1.0"), "<capability>", `<capability optional="true">`, 1),
	} {
		odd := b.subsystem(admin)
		odd.send(greeting)
		odd.rpc("<discard-changes/>", "^EOF$")
	}
}

func TestNoPartOfARESTCONFRequestIsPassedOver(t *testing.T) {
	b := start(t)
	before := b.running()
	c := b.restconf(admin)
	const (
		name    = "ietf-system:system/hostname"
		newName = `{"ietf-system:hostname": "x"}`
		discard = "POST /restconf/operations/ietf-netconf:discard-changes"
	)
	for _, line := range []string{
		"GET /.well-known/host-meta?rel=x",
		"GET /restconf?fields=toaster",
		"GET /restconf/yang/segue.yang?depth=1",
		"GET /restconf/ds/ietf-datastores:operational?with-origin=false",
		"OPTIONS " + name + "?depth=1",
	} {
		c.do(line, "", "^400", "rel|toaster|depth|with-origin")
	}
	c.do("DELETE ietf-key-chain:key-chains", `{"key-chain": [{"name": "other"}]}`, "^400", "DELETE takes no body")
	c.do("GET "+name, newName, "^400", "GET takes no body")
	c.with("Content-Range: bytes 0-28/90").do("PUT "+name, newName, "^400", "Content-Range")
	c.with("Content-Encoding: gzip").do("PUT "+name, newName, "^415", "Content-Encoding")
	c.do("PATCH /restconf/data", `<data @restconf dry-run="true">`+hostname("x")+"</data>", "^400", "dry-run")

	response, err := c.open("GET "+name, "")
	b.must(err)
	b.must(response.Body.Close())
	tag := response.Header.Get("ETag")
	c.with("If-Match: "+tag).do("GET "+name, "", "^200")
	c.with("If-None-Match: W/"+tag).do("GET "+name, "", "^304")
	c.with("If-Unmodified-Since: Mon, 01 Jan 2001 00:00:00 GMT").do("GET "+name, "", "^412")
	for _, line := range []string{"GET " + name, "GET ietf-system:system-state", "GET /restconf", discard} {
		c.with(`If-Match: "stale"`).do(line, "", "^412")
	}
	c.with("If-None-Match: *").do("GET ietf-system:system-state", "", "^304")
	c.with("If-Match: W/"+tag).do("PUT "+name, newName, "^412")
	c.with("If-Match: ").do("PUT "+name, newName, "^412")
	c.with("If-None-Match: "+strings.Trim(tag, `"`)).do("PUT "+name, newName, "^400", "If-None-Match")

	patcher := c.with("Content-Type: application/yang-patch+json")
	for members, want := range map[string]string{
		`"edit": [{"edit-id": "1", "operation": "remove", "target": {"key-chain": "other"}}]`: "target.*cannot hold nodes",
		`"edit": [{"edit-id": "1", "operation": "remove", "target": null}]`:                   "target.*is empty",
		`"other:edit": [{"edit-id": "1", "operation": "remove", "target": "/"}]`:              "other:edit",
		`"patch-id": "q"`: "given twice",
	} {
		patcher.do("PATCH ietf-key-chain:key-chains",
			`{"ietf-yang-patch:yang-patch": {"patch-id": "p", `+members+"}}", "^400", want)
	}
	if b.running() != before {
		t.Errorf("the configuration has become\n%s", b.running())
	}
}
