package remote

import (
	"crypto/x509/pkix"
	"fmt"
	"strings"
	"testing"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// parsed reads a message in protobuf's text format, in which PATH stands for the path of the host's name.
func parsed[Message proto.Message](c gnmiClient, message Message, text string) Message {
	c.Helper()
	text = strings.ReplaceAll(text, "PATH", `elem {name: "system"} elem {name: "hostname"}`)
	c.must(prototext.Unmarshal([]byte(text), message))
	return message
}

func (c gnmiClient) getAsWritten(text string, patterns ...string) {
	c.Helper()
	response, err := c.api.Get(c.ctx, parsed(c, &pb.GetRequest{}, "encoding: JSON_IETF "+text))
	c.match(describe(err, response.GetNotification()...), patterns...)
}

func TestNoPartOfAGNMISetIsPassedOver(t *testing.T) {
	b := start(t)
	before := b.running()
	c := b.gnmi(admin)
	for text, want := range map[string]string{
		`prefix {element: "system" element: "hostname"} delete {}`:                "^Unimplemented.*element",
		`prefix {element: "system"}`:                                              "^Unimplemented.*element",
		`delete {elem {name: "system"} element: "system" element: "contact"}`:     "^Unimplemented.*element",
		`delete {elem {name: "system"} element: "system[name=x]"}`:                "^Unimplemented.*element",
		`delete {origin: "ietf-key-chain"}`:                                       "^InvalidArgument.*origin",
		`delete {origin: "ietf-key-chain" PATH}`:                                  "^InvalidArgument.*origin",
		`prefix {origin: "openconfig"} delete {origin: "cli" PATH}`:               "^InvalidArgument.*origin",
		`delete {target: "r2" PATH}`:                                              "^InvalidArgument.*target",
		`delete {elem {name: "..." key {key: "name" value: "x"}}}`:                "^InvalidArgument.*keys",
		`delete {elem {name: "..."} elem {name: "oper-status"}}`:                  "^InvalidArgument.*is state",
		`delete {elem {name: "interfaces"} elem {name: "*"} elem {name: "name"}}`: "^InvalidArgument.*is a key",
		`update {path {PATH} val {string_val: "x"} value {value: "y"}}`:           "^Unimplemented.*field value",
		`update {path {PATH} val {string_val: "x"} duplicates: 2}`:                "^InvalidArgument.*duplicates",
		`update {path {PATH} val {proto_bytes: "x"}}`:                             "^Unimplemented.*proto_bytes",
		`union_replace {path {PATH} val {string_val: "x"}}`:                       "^Unimplemented.*union_replace",
		`delete {PATH} extension {master_arbitration {}}`:                         "^Unimplemented.*master_arbitration",
		`delete {PATH} extension {}`:                                              "^Unimplemented.*extension",
	} {
		c.set(parsed(c, &pb.SetRequest{}, text), want)
	}

	newer := &pb.Path{}
	newer.ProtoReflect().SetUnknown([]byte("\x4a\x01x"))
	c.set(&pb.SetRequest{Delete: []*pb.Path{newer}}, "^Unimplemented.*field 9 of Path")

	const entry = isisPath + "/interfaces/interface[name=to-r2]"
	for _, nothing := range []string{"{}", "[{}]", `{"interface": [{}]}`, "[]", "null", ""} {
		c.set(&pb.SetRequest{Replace: updates(entry, nothing)}, "^InvalidArgument.*use delete")
	}
	c.set(&pb.SetRequest{Replace: updates(isisPath+"/area-address", "null")}, "^InvalidArgument")
	if b.running() != before {
		t.Errorf("the configuration has become\n%s", b.running())
	}

	c.set(parsed(c, &pb.SetRequest{}, `delete {origin: "ietf-key-chain" elem {name: "*"}}`), "OK")
	b.match(b.running(), "!key-chain", "hostname", "isis")
	c.set(&pb.SetRequest{Replace: updates(entry, `{"name": "to-r2"}`)}, "OK")
}

func TestNoPartOfAGNMIReadIsPassedOver(t *testing.T) {
	b := start(t)
	c := b.gnmi(admin)
	const interfaces = `path {elem {name: "interfaces"}} `
	for text, want := range map[string][]string{
		`path {PATH element: "system" element: "hostname"}`:      {`"r1"`},
		`path {elem {name: "system/hostname"}}`:                  {"^InvalidArgument"},
		`type: 9`:                                                {"^Unimplemented.*type 9"},
		`extension {depth {level: 1}} extension {depth {}}`:      {"^InvalidArgument.*twice"},
		`extension {history {snapshot_time: 1}}`:                 {"^Unimplemented.*history"},
		`use_models {name: "ietf-ip" version: "1.0.0"}`:          {"^Unimplemented.*version 2018-02-22"},
		`use_models {name: "ietf-ip" organization: "IEEE"}`:      {"^Unimplemented.*organization"},
		interfaces + `use_models {name: "ietf-ip"}`:              {`"name":"lo"`, "10.0.1.1", "!oper-status", `!"type"`},
		interfaces + `use_models {name: "ietf-interfaces"}`:      {"oper-status", "!10.0.1.1"},
		interfaces + `use_models {name: "ietf-isis"}`:            {"^NotFound"},
		interfaces + `type: CONFIG extension {depth {level: 1}}`: {`"name":"lo"`, `!"type"`},
	} {
		c.getAsWritten(text, want...)
	}
	_, err := c.api.Capabilities(c.ctx, parsed(c, &pb.CapabilityRequest{}, "extension {depth {}}"))
	b.match(describe(err), "^Unimplemented.*depth")

	const event = `path {elem {name: "netconf-config-change"}}`
	for text, want := range map[string]string{
		`mode: 7 subscription {path {PATH}}`:           "^Unimplemented.*mode 7",
		`subscription {path {PATH} mode: 7}`:           "^Unimplemented.*mode 7",
		`subscription {` + event + ` mode: SAMPLE}`:    "^InvalidArgument.*SAMPLE",
		`subscription {path {PATH}} qos {marking: 64}`: "^InvalidArgument.*qos",
	} {
		c.subscribe(parsed(c, &pb.SubscriptionList{}, text)).until(want)
	}
	// Collectors send these whatever the mode, and the specification says in which modes they mean something.
	c.subscribe(parsed(c, &pb.SubscriptionList{}, `subscription {path {PATH} sample_interval: 1000000000}`)).until(`(?s)"r1".*sync`)
	c.subscribe(parsed(c, &pb.SubscriptionList{}, `mode: POLL subscription {path {PATH} suppress_redundant: true}`)).until("sync")
	const beating = `subscription {path {PATH} mode: SAMPLE sample_interval: 9000000000000 heartbeat_interval: 100000000}`
	c.subscribe(parsed(c, &pb.SubscriptionList{}, beating)).until(`(?s)sync.*"r1"`)
	c.subscribe(parsed(c, &pb.SubscriptionList{}, `subscription {path {PATH}} qos {marking: 46}`)).until("sync")
	c.subscribe(parsed(c, &pb.SubscriptionList{}, `subscription {path {PATH}} qos {marking: 10}`)).
		until("^FailedPrecondition.*46")

	poll := c.subscribe(watching(pb.SubscriptionList_POLL, "/system/hostname"))
	poll.until("sync")
	b.must(poll.Send(parsed(c, &pb.SubscribeRequest{}, "poll {} extension {depth {level: 1}}")))
	poll.until("^Unimplemented.*depth")

	certified := b.gnmi(login{certificate: testenv.NewCertificate(t, b.authority, pkix.Name{CommonName: "admin"})})
	certified.get(pb.GetRequest_ALL, "/system/hostname", `"r1"`)
	certified.ctx = metadata.AppendToOutgoingContext(certified.ctx, "username", "viewer")
	certified.get(pb.GetRequest_ALL, "/system/hostname", "^Unauthenticated.*common name")
}

func TestGNMIGetReturnsDefaultsThatAreInUse(t *testing.T) {
	c := start(t).gnmi(admin)
	for path, want := range map[string][]string{
		"/interfaces/interface[name=lo]/enabled":    {"= true$"},
		"/interfaces/interface[name=*]/enabled":     {`lo\]/enabled = true`, `to-r2\]/enabled = true`},
		isisPath + "/overload":                      {`status":false`},
		"/interfaces/interface[name=lo]":            {`"ietf-interfaces:type"`, "!enabled"},
		"/interfaces/interface[name=eth9]/enabled":  {"^NotFound"},
		"/interfaces/interface[name=*]/description": {"^NotFound"},
	} {
		c.get(pb.GetRequest_CONFIG, path, want...)
	}
}

func TestEachGNMINotificationIsNamedAsItWasAskedFor(t *testing.T) {
	b := start(t)
	paths := []string{"/adjacency-state-change", "/ietf-netconf-notifications:netconf-config-change"}
	events := b.gnmi(admin).subscribe(watching(pb.SubscriptionList_STREAM, paths...))
	events.until("sync")
	b.set("/system/contact", "x")
	events.until(fmt.Sprintf("^%s = ", paths[1]))
	b.simulate(func(r *sim.Router) {
		r.Port("to-r2").AdminUp = false
		r.Refresh()
	})
	events.until("adjacency-state-change = ", fmt.Sprintf("^%s = ", paths[0]))
}
