package remote

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

const (
	ports    = "ietf-interfaces:interfaces"
	loopback = ports + "/interface=lo"
	asXML    = "Accept: application/yang-data+xml"
)

func TestRESTCONFReads(t *testing.T) {
	b := start(t)
	c := b.restconf(admin)
	b.restconf(login{}).do("GET /.well-known/host-meta", "", `rel="restconf" href="/restconf"`)
	for line, patterns := range map[string][]string{
		"GET /restconf": {`{"ietf-restconf:restconf":{"data":{}, "operations":{}, "yang-library-version":"2019-01-04"}}`,
			"^Cache-Control: no-cache"},
		"GET /restconf?depth=1":              {`restconf":{}}`},
		"GET /restconf/yang-library-version": {`{"ietf-restconf:yang-library-version":"2019-01-04"}`},
		"GET /elsewhere":                     {"^404", `"error-tag":"invalid-value"`},
		"GET " + loopback: {`^Content-Type: application/yang-data\+json`,
			`^{"ietf-interfaces:interface":\[{"name":"lo"`, "oper-status", `!"enabled"`},
		"HEAD " + loopback:                 {"^200", "^Etag", "!name"},
		"GET " + loopback + "/enabled":     {`{"ietf-interfaces:enabled":true}`},
		"GET " + loopback + "/description": {"^404"},
		"GET " + ports + "/interface=eth9": {"^404",
			`"error-path":"/ietf-interfaces:interfaces/interface\[name='eth9'\]"`},
		"GET " + ports + "/interface=a,b":                               {"^400"},
		"GET " + ports + "/interface/name":                              {"^400"},
		"GET " + ports + "/interfaze":                                   {"^404", "did you mean"},
		"GET " + ports + "/interface":                                   {`"lo".*"to-r2"`},
		"GET " + loopback + "?content=config":                           {`"type"`, "!oper-status"},
		"GET " + loopback + "?content=nonconfig":                        {`!"type"`, "oper-status", `"name"`},
		"GET " + loopback + "?depth=1":                                  {`\[{"name":"lo"}\]`},
		"GET " + loopback + "?depth=2":                                  {`"statistics":{}`, `"ietf-ip:ipv4":{}`},
		"GET " + loopback + "?fields=if-index;ietf-ip:ipv4/address(ip)": {`{"name":"lo","if-index":\d+,"ietf-ip:ipv4":{"address":\[{"ip":"10.255.0.1"}\]}}`},
		"GET " + loopback + "?fields=ietf-ip:ipv4/address&depth=1":      {`"address":\[{"ip":"10.255.0.1"}\]`},
		"GET " + loopback + "?fields=description":                       {`\[{"name":"lo"}\]`},
		"GET " + loopback + "?fields=ipv4(":                             {"^400"},
		"GET " + loopback + "?with-defaults=report-all-tagged":          {`"enabled":true,"@enabled":{"ietf-netconf-with-defaults:default":true}`},
		"GET " + loopback + "?depth=0":                                  {"^400"},
		"GET " + loopback + "?depth=1&depth=1":                          {"^400"},
		"GET " + loopback + "?with-origin":                              {"^400"},
		"GET ?fields=ietf-system:system/hostname":                       {`^{"ietf-restconf:data":{"ietf-system:system":{"hostname":"r1"}}}`},
		"GET /restconf/ds/ietf-datastores:intended/" + loopback:         {"^200", "!oper-status"},
		"GET /restconf/ds/ietf-datastores:startup":                      {"^404"},
		"PUT /restconf/ds/ietf-datastores:operational/" + loopback:      {"^405", "^Allow: GET, HEAD, OPTIONS"},
		"OPTIONS " + loopback: {"^200", "^Allow: .*DELETE",
			`^Accept-Patch: .*yang-patch\+json`},
		"GET ietf-routing:routing/control-plane-protocols/control-plane-protocol=ietf-isis%3Aisis,main/ietf-isis:isis/area-address=49.0001": {`{"ietf-isis:area-address":\["49.0001"\]}`},
	} {
		c.do(line, "", patterns...)
	}
	c.with(asXML).do("GET "+loopback+"/name", "", `^<name xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">lo</name>$`)
	c.with(asXML).do("GET "+ports+"/interface", "", "^400", "<errors xmlns=")
	c.with("Accept: text/html").do("GET "+loopback, "", "^406")
	c.with("Accept: application/yang-data+json;q=0.5, application/yang-data+xml").do("GET "+loopback, "", "^<interface ")

	const operational = "GET /restconf/ds/ietf-datastores:operational"
	c.do(operational+"/routing/control-plane-protocols/control-plane-protocol=isis,main/isis/area-address=49.0001?with-origin",
		"", `"@ietf-isis:area-address":\[{"ietf-origin:origin":"ietf-origin:intended"}\]`)
	b.lint("data", []string{
		between(c.do(operational+"?with-origin&with-defaults=report-all-tagged", "", `"@":{"ietf-origin:origin":"ietf-origin:intended"}`),
			`data":`, "}")[1:],
		between(c.with(asXML).do(operational+"?with-origin", "", "^<data xmlns"), "<data", "</data>"),
	})
}

func TestRESTCONFWrites(t *testing.T) {
	b := start(t)
	c := b.restconf(admin)
	const entry, added = `{"ietf-interfaces:interface": [{"name": "a/b c", "type": "iana-if-type:other"}]}`, ports + "/interface=a%2Fb%20c"
	c.do("PATCH "+added, entry, "^404")
	c.do("DELETE "+added, "", "^404", "invalid-value")
	c.do("PATCH "+ports, `<interfaces @interfaces><interface operation="delete"><name>lo</name></interface></interfaces>`,
		"^400", "unknown-attribute")
	c.do("PATCH "+loopback, "\ufeff"+`{"ietf-interfaces:interface": [{"description": "from a file with a byte-order mark"}]}`, "^204")
	c.do("POST "+added, `{"ietf-interfaces:enabled": false}`, "^404")
	c.do("POST "+ports, entry, "^201", "^Location: https://127.0.0.1:[0-9]+/restconf/data/"+added+"$")
	c.do("POST "+ports, entry, "^409", "data-exists")
	c.do("PATCH "+added, `<interface @interfaces><description>one</description></interface>`, "^204")
	c.do("PUT "+added+"/enabled", `{"ietf-interfaces:enabled": false}`, "^201")
	c.do("GET "+added+"?content=config", "", `"one".*"enabled":false`)
	c.do("PUT "+added, entry, "^204")
	c.do("GET "+added+"?content=config", "", "!one", "!enabled")
	c.do("PUT "+loopback, entry, "^400", "not the node that the path names")
	c.do("PUT "+loopback+"/name", `{"ietf-interfaces:name": "other"}`, "^400", "a key")
	c.do("PUT "+loopback, "", "^400", "no body")
	c.do("PUT "+loopback, "{", "^400", "malformed-message")
	c.do("PUT "+loopback+"/oper-status", "{}", "^405")
	c.with("Content-Type: text/plain").do("PUT "+added, entry, "^415")
	c.do("DELETE "+ports+"/interface", "", "^400")
	c.do("DELETE "+added, "", "^204")
	c.do("PUT "+added+"?insert=first", entry, "^400", "not the user's to choose")

	c.do("PUT /restconf/ds/ietf-datastores:candidate/"+added, entry, "^201")
	b.match(b.running(), "!a/b")
	const commit = "POST /restconf/operations/ietf-netconf:commit"
	c.do(commit, `{"ietf-netconf:input": {"confirmed": [null]}}`, "^400", "persist")
	c.do(commit, `{"ietf-netconf:input": {"confirmed": [null], "persist": "x"}}`, "^204")
	c.do(commit, "", "^409", "in-use")
	c.do(commit, `{"ietf-netconf:input": {"persist-id": "x"}}`, "^204")
	b.match(b.running(), "a/b")

	const nacm = "ietf-netconf-acm:nacm"
	c.do("POST "+nacm+"?insert=after&point=%2F"+nacm+"%2Frule-list%3Dadmins",
		`{"ietf-netconf-acm:rule-list": [{"name": "second"}]}`, "^201")
	c.do("PUT "+nacm+"/rule-list=top?insert=first", `{"ietf-netconf-acm:rule-list": [{"name": "top"}]}`, "^201")
	c.do("PUT "+nacm+"/rule-list=top?insert=before", `{"ietf-netconf-acm:rule-list": [{"name": "top"}]}`, "^400")
	c.do("GET "+nacm+"?fields=rule-list/name", "", `top.*admins.*second.*viewers`)

	before := b.running()
	saved := c.do("GET ?content=config", "")
	c.do("PATCH ", `{"ietf-restconf:data": {"ietf-system:system": {"hostname": "patched"}}}`, "^204")
	b.match(b.running(), "patched", "a/b")
	c.do("PUT ", saved, "^204")
	if b.running() != before {
		t.Errorf("writing back what was read gave\n%s", b.running())
	}
}

func TestRESTCONFConditions(t *testing.T) {
	b := start(t)
	c := b.restconf(admin)
	const name = "ietf-system:system/hostname"
	response, err := c.open("HEAD "+name, "")
	b.must(err)
	b.must(response.Body.Close())
	tag := response.Header.Get("ETag")
	body := `{"ietf-system:hostname": "next"}`
	c.with("If-None-Match: "+tag).do("GET "+name, "", "^304")
	c.with("If-None-Match: "+tag, asXML).do("GET "+name, "", "^200")
	c.with("If-None-Match: "+tag).do("GET "+loopback, "", "^200") // its state may have changed
	c.with("If-Modified-Since: "+response.Header.Get("Last-Modified")).do("GET "+name, "", "^304")
	c.with("If-None-Match: *").do("PUT "+name, body, "^412")
	c.with("If-Unmodified-Since: "+time.Unix(0, 0).UTC().Format(http.TimeFormat)).do("PUT "+name, body, "^412")
	c.with("If-Match: "+tag).do("PUT "+name, body, "^204", `^Etag: "2-`)
	c.with("If-Match: "+tag).do("DELETE "+name, "", "^412", "operation-failed")
	b.match(b.running(), "hostname: next")
}

func TestYANGPatch(t *testing.T) {
	b := start(t)
	c := b.restconf(admin).with("Content-Type: application/yang-patch+json")
	patch := func(edits ...string) string {
		return `{"ietf-yang-patch:yang-patch": {"patch-id": "p", "edit": [{` + strings.Join(edits, "}, {") + `}]}}`
	}
	const create = `"edit-id": "1", "operation": "create", "target": "/interface=eth9", "value": {"ietf-interfaces:interface": [{"name": "eth9", "type": "iana-if-type:other"}]}`
	before := b.running()
	c.do("PATCH "+ports, patch(create, `"edit-id": "2", "operation": "delete", "target": "/interface=eth8"`), "^404",
		`"edit-status":{"edit":\[{"edit-id":"2", "errors":.*data-missing`)
	c.do("PATCH "+ports, patch(create, `"edit-id": "2", "operation": "delete", "target": "/interface=to-r2"`), "^409",
		`"patch-id":"p", "errors":.*instance-required`)
	c.do("PATCH "+ports+"/interface", patch(create), "^400", "one entry of a list")
	c.do("PATCH "+ports, patch(create, create), "^400", "two edits")
	c.do("PATCH "+ports, patch(create+`, "operation": "merge"`), "^400", "given twice")
	c.do("PATCH "+ports, patch(`"edit-id": "1", "operation": "merge", "target": "/interface=lo"`), "^400", "a value goes with")
	if b.running() != before {
		t.Error("a patch that failed changed something")
	}
	c.do("PATCH "+ports, patch(create,
		`"edit-id": "2", "operation": "remove", "target": "/interface=eth8/description"`,
		`"edit-id": "3", "operation": "merge", "target": "/interface=eth9", "value": {"interface": [{"description": "merged"}]}`,
		`"edit-id": "4", "operation": "replace", "target": "/interface=eth9/enabled", "value": {"enabled": false}`,
	), "^200", `{"ietf-yang-patch:yang-patch-status":{"patch-id":"p", "ok":\[null\]}}`)
	b.match(b.running(), "merged", "enabled: false", "!eth8")

	c.with("Content-Type: application/yang-patch+xml").do("PATCH ietf-netconf-acm:nacm", `<yang-patch @yang-patch><patch-id>x</patch-id>
		<edit><edit-id>1</edit-id><operation>insert</operation><target>/rule-list=new</target><where>before</where><point>/rule-list=viewers</point>
			<value><rule-list @netconf-acm><name>new</name></rule-list></value></edit>
		<edit><edit-id>2</edit-id><operation>move</operation><target>/rule-list=admins</target></edit>
		</yang-patch>`, "^200", "<patch-id>x</patch-id><ok/>")
	b.restconf(admin).do("GET ietf-netconf-acm:nacm/rule-list", "", `"new".*"viewers".*"admins".*"all"`)
	c.do("PATCH ietf-netconf-acm:nacm",
		patch(`"edit-id": "1", "operation": "move", "target": "/rule-list=none", "where": "first"`), "^404", "data-missing")
}

// events returns a function that waits for the event that matches.
func (c restconfClient) events(path string) func(patterns ...string) string {
	c.Helper()
	response, err := c.with("Accept: text/event-stream").open("GET "+path, "")
	c.must(err)
	c.Cleanup(func() { _ = response.Body.Close() })
	c.match(response.Status+response.Header.Get("Content-Type"), "^200 OKtext/event-stream")
	lines := bufio.NewScanner(response.Body)
	return func(patterns ...string) string {
		c.Helper()
		var event string
		for lines.Scan() {
			if data, more := strings.CutPrefix(lines.Text(), "data: "); more {
				event += data
			} else if testenv.Match(event, patterns...) == nil {
				return event
			} else {
				event = ""
			}
		}
		c.Fatalf("no event matches %q", patterns)
		return ""
	}
}

func TestRESTCONFStreams(t *testing.T) {
	b := start(t)
	c := b.restconf(admin)
	began := time.Now().In(time.FixedZone("", 3600)).Format(time.RFC3339Nano)
	location := c.do("GET ietf-restconf-monitoring:restconf-state/streams/stream=NETCONF/access=json/location", "")
	asJSON := c.events(between(location, b.RESTCONF.Addr().String(), `"`))
	inXML := b.restconf(viewer).events("/restconf/streams/NETCONF/xml")
	c.do("PUT ietf-system:system/hostname", `{"ietf-system:hostname": "seen"}`, "^204")
	asJSON(`^{"ietf-restconf:notification":{"eventTime":"[^"]+","ietf-netconf-notifications:netconf-config-change":{"changed-by":{"username":"admin","session-id":0,`,
		`"target":"/ietf-system:system/hostname"`)
	inXML(`^<notification xmlns=.*<operation>replace</operation>`)

	past, err := c.open("GET /restconf/streams/NETCONF/json?start-time="+began+"&stop-time="+time.Now().UTC().Format(time.RFC3339Nano),
		"")
	b.must(err)
	defer past.Body.Close()
	replayed, err := io.ReadAll(past.Body)
	b.must(err)
	b.match(string(replayed), "^data: .*hostname")
	c.do("GET /restconf/streams/NETCONF/json?stop-time="+began, "", "^400")
	c.do("GET /restconf/streams/NETCONF/json?filter=/a", "", "^400")
	c.do("GET /restconf/streams/SNMP/json", "", "^404")
}
