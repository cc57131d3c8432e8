package remote

import (
	"fmt"
	"strings"
	"testing"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/segue-routing/segue/internal/testing/sim"
)

const isisPath = "/routing/control-plane-protocols/control-plane-protocol[type=ietf-isis:isis][name=main]/isis"

func TestGNMIGet(t *testing.T) {
	b := start(t)
	c := b.gnmi(admin)
	capabilities, err := c.api.Capabilities(c.ctx, &pb.CapabilityRequest{})
	b.must(err)
	b.match(fmt.Sprint(capabilities), `name:"ietf-isis"\s+organization:"IETF"\s+version:"2022-10-19"`, "JSON_IETF",
		`gNMI_version:"0\.\d+`, "!ietf-yang-types")
	for path, patterns := range map[string][]string{
		"/system/hostname": {`^/system/hostname = "r1"$`},
		"/ietf-interfaces:interfaces/interface[name=lo]/ipv4": {`^/ietf-interfaces:interfaces/interface\[name:lo\]/ietf-ip:ipv4 = {"ietf-ip:enabled":true,`},
		"/interfaces/interface[name=*]/oper-status":           {`lo\]/oper-status = "up"`, `to-r2\]/oper-status = "up"`},
		"/interfaces/*/if-index":                              {`lo\]/if-index = \d`, "!oper-status"},
		"/routing/.../adjacency/state":                        {`^/routing/.*interface\[name:to-r2\]/adjacencies/adjacency = \[{.*"ietf-isis:state":"up"`},
		"/.../address[ip=10.0.1.1]/.../prefix-length":         {`= 24$`, "!= 32"},
		isisPath + "/area-address":                            {`area-address = \["49.0001"\]$`},
		"/interfaces/interface[name=eth9]":                    {"^NotFound"},
		"/interfaces/interfaze":                               {"^Unimplemented", "did you mean"},
		"/.../toaster":                                        {"^Unimplemented"},
		"/interfaces/interface[colour=red]":                   {"^InvalidArgument"},
	} {
		c.get(pb.GetRequest_ALL, path, patterns...)
	}
	c.get(pb.GetRequest_CONFIG, "/interfaces", `"type"`, "!oper-status")
	c.get(pb.GetRequest_STATE, "/interfaces", `!"type"`, "oper-status")
	b.lint("data", []string{strings.TrimPrefix(c.get(pb.GetRequest_ALL, "/"), " = ")})

	request := &pb.GetRequest{Prefix: pathOf("/interfaces"), Path: []*pb.Path{pathOf("interface[name=lo]")},
		Encoding: pb.Encoding_PROTO}
	_, err = c.api.Get(c.ctx, request)
	b.match(describe(err), "^Unimplemented")
	request.Encoding = pb.Encoding_JSON_IETF
	request.Prefix.Target = "r1"
	request.Extension = []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_Depth{Depth: &gnmi_ext.Depth{Level: 1}}}}
	response, err := c.api.Get(c.ctx, request)
	b.match(describe(err, response.GetNotification()...)+response.GetNotification()[0].GetPrefix().GetTarget(),
		`"ietf-ip:ipv4":{}`, "^r1$")
}

func TestGNMISet(t *testing.T) {
	b := start(t)
	c := b.gnmi(admin)
	const eth9 = "/interfaces/interface[name=eth9]"
	typed := func(path string, value *pb.TypedValue) *pb.Update { return &pb.Update{Path: pathOf(path), Val: value} }
	c.set(&pb.SetRequest{Delete: []*pb.Path{pathOf(eth9)}, Replace: updates(eth9, `{"type": "iana-if-type:other"}`),
		Update: []*pb.Update{
			typed(eth9+"/description", &pb.TypedValue{Value: &pb.TypedValue_StringVal{StringVal: "one"}}),
			typed(eth9+"/enabled", &pb.TypedValue{Value: &pb.TypedValue_BoolVal{}}),
			typed(isisPath+"/lsp-mtu", &pb.TypedValue{Value: &pb.TypedValue_UintVal{UintVal: 1400}}),
		}}, "OK")
	b.match(b.running(), "description: one", "enabled: false", "lsp-mtu: 1400")
	c.set(&pb.SetRequest{Replace: updates(eth9, `{"ietf-interfaces:interface": [{"name": "eth9", "type": "iana-if-type:other", "description": "two"}]}`)},
		"OK")
	b.match(b.running(), "description: two", "!enabled: false")
	c.set(&pb.SetRequest{Update: updates(isisPath+"/area-address", `["49.0002"]`)}, "OK")
	c.get(pb.GetRequest_CONFIG, isisPath+"/area-address", `\["49.0001","49.0002"\]`)
	c.set(&pb.SetRequest{Replace: updates(isisPath+"/area-address", `["49.0003", "49.0001"]`)}, "OK")
	c.get(pb.GetRequest_CONFIG, isisPath+"/area-address", `\["49.0003","49.0001"\]`)
	c.set(&pb.SetRequest{Delete: []*pb.Path{pathOf("/interfaces/interface[name=*]/description"), pathOf("/routing/.../lsp-mtu")}},
		"OK")
	before := b.match(b.running(), "!description", "!lsp-mtu", "eth9")

	c.set(&pb.SetRequest{Delete: []*pb.Path{pathOf(eth9)}, Update: updates("/system/hostname", `"a b"`)}, "^InvalidArgument")
	c.set(&pb.SetRequest{Update: updates("/interfaces/interface[name=*]/enabled", `true`)}, "^InvalidArgument", "wildcards")
	c.set(&pb.SetRequest{Update: updates("/interfaces/interface/enabled", `true`)}, "^InvalidArgument")
	c.set(&pb.SetRequest{Update: updates(eth9, `{"name": "eth8"}`)}, "^InvalidArgument")
	c.set(&pb.SetRequest{Update: updates(eth9+"/oper-status", `"up"`)}, "^InvalidArgument", "is state")
	c.set(&pb.SetRequest{Update: updates("/system/toaster", `1`)}, "^NotFound")
	c.set(&pb.SetRequest{Update: []*pb.Update{{Path: pathOf(eth9)}}}, "^InvalidArgument")
	c.set(&pb.SetRequest{Replace: updates("/", strings.TrimPrefix(c.get(pb.GetRequest_CONFIG, "/"), " = "))}, "OK")
	if b.running() != before {
		t.Errorf("the configuration has become\n%s", b.running())
	}
}

func TestGNMICommitConfirmed(t *testing.T) {
	b := start(t)
	c := b.gnmi(admin)
	with := func(commit *gnmi_ext.Commit, name ...string) *pb.SetRequest {
		request := &pb.SetRequest{Extension: []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_Commit{Commit: commit}}}}
		for _, name := range name {
			request.Update = updates("/system/hostname", `"`+name+`"`)
		}
		return request
	}
	begin := &gnmi_ext.Commit{Id: "x", Action: &gnmi_ext.Commit_Commit{Commit: &gnmi_ext.CommitRequest{}}}
	confirm := func(id string) *gnmi_ext.Commit {
		return &gnmi_ext.Commit{Id: id, Action: &gnmi_ext.Commit_Confirm{Confirm: &gnmi_ext.CommitConfirm{}}}
	}
	c.set(with(confirm("x")), "^FailedPrecondition")
	c.set(with(begin, "kept"), "OK")
	c.set(with(begin, "second"), "^FailedPrecondition")
	c.set(with(confirm("y")), "^InvalidArgument")
	c.set(with(confirm("x")), "OK")
	c.set(with(begin, "cancelled"), "OK")
	c.set(with(&gnmi_ext.Commit{Id: "x", Action: &gnmi_ext.Commit_Cancel{Cancel: &gnmi_ext.CommitCancel{}}}), "OK")
	b.match(b.running(), "hostname: kept")
	c.set(with(begin, "expired"), "OK")
	b.match(b.running(), "hostname: expired")
	soon := &gnmi_ext.CommitSetRollbackDuration{RollbackDuration: durationpb.New(time.Millisecond)}
	c.set(with(&gnmi_ext.Commit{Id: "x", Action: &gnmi_ext.Commit_SetRollbackDuration{SetRollbackDuration: soon}}), "OK")
	b.eventually(b.running, "hostname: kept")
}

func TestGNMISubscribe(t *testing.T) {
	b := start(t)
	c := b.gnmi(admin)
	const status = "/interfaces/interface/oper-status"
	c.subscribe(watching(pb.SubscriptionList_ONCE, status, "/system/contact")).until("EOF", `(?s)lo\]/oper-status = "up".*to-r2.*sync`)
	c.subscribe(watching(pb.SubscriptionList_ONCE, "/toaster")).until("^Unimplemented")

	poll := c.subscribe(watching(pb.SubscriptionList_POLL, "/system/hostname"))
	poll.until("sync", `"r1"`)
	b.set("/system/hostname", "polled")
	b.must(poll.Send(&pb.SubscribeRequest{Request: &pb.SubscribeRequest_Poll{Poll: &pb.Poll{}}}))
	poll.until("sync", `"polled"`)

	sampled := func(interval time.Duration) *pb.SubscriptionList {
		return &pb.SubscriptionList{Subscription: []*pb.Subscription{{Path: pathOf("/system/hostname"),
			Mode: pb.SubscriptionMode_SAMPLE, SampleInterval: uint64(interval)}}}
	}
	c.subscribe(sampled(0)).until(`(?s)polled.*sync.*polled.*polled`)
	c.subscribe(sampled(10)).until("^InvalidArgument")
	beating := sampled(time.Hour)
	beating.Subscription[0].SuppressRedundant = true
	beating.Subscription[0].HeartbeatInterval = uint64(100 * time.Millisecond)
	c.subscribe(beating).until(`(?s)sync.*polled.*polled`)

	list := watching(pb.SubscriptionList_STREAM, "/interfaces", "/ietf-isis:adjacency-state-change")
	list.UpdatesOnly = true
	changes := c.subscribe(list)
	changes.until("sync", "!=")
	b.set("/interfaces/interface[name=eth9]", "{type: other}")
	changes.until(`eth9\]/oper-status = "not-present"`, "!name:lo")
	c.set(&pb.SetRequest{Delete: []*pb.Path{pathOf("/interfaces/interface[name=eth9]")}}, "OK")
	changes.until(`^deleted /interfaces/interface\[name:eth9\]$`, `!deleted .*\]/`)
	b.simulate(func(r *sim.Router) { // a change that no commit makes
		r.Port("lo").MTU = 1400
		r.Port("to-r2").AdminUp = false
		r.Refresh()
	})
	changes.until(`(?s)admin-status = "down".*adjacency-state-change = |adjacency-state-change = .*admin-status = "down"`,
		`"ietf-isis:state":"down"`)
}
