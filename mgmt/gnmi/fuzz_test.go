package gnmi

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"unicode/utf8"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/mgmttest"
)

// pathOf reads "a/b,key=value,key=value/c".
func pathOf(text string) *pb.Path {
	path := &pb.Path{}
	for step := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '/' }) {
		words := strings.Split(step, ",")
		e := &pb.PathElem{Name: words[0], Key: map[string]string{}}
		for _, key := range words[1:] {
			name, value, _ := strings.Cut(key, "=")
			e.Key[name] = value
		}
		path.Elem = append(path.Elem, e)
	}
	return path
}

// oneRequest is the stream of a client that sends one message.
type oneRequest struct {
	grpc.ServerStream
	t       *testing.T
	request proto.Message
	replies []byte
}

func (s *oneRequest) RecvMsg(into any) error {
	data, err := proto.Marshal(s.request)
	return errors.Join(err, proto.Unmarshal(data, into.(proto.Message)))
}

func (s *oneRequest) Context() context.Context { return s.t.Context() }

func (s *oneRequest) SendMsg(reply any) (err error) {
	s.replies, err = (proto.MarshalOptions{}).MarshalAppend(s.replies, reply.(proto.Message))
	if err != nil {
		s.t.Error(err)
	}
	got, _ := reply.(*pb.GetResponse)
	for _, n := range got.GetNotification() {
		for _, update := range n.GetUpdate() {
			if !json.Valid(update.GetVal().GetJsonVal()) {
				s.t.Errorf("this is not JSON: %v", update)
			}
		}
	}
	return nil
}

func FuzzCall(f *testing.F) {
	const (
		get = iota
		subscribe
		update
		replace
		remove
		verbs
	)
	for _, seed := range [][2]string{
		{"interfaces/interface,name=to-r2/description", "x"},
		{"ietf-interfaces:interfaces/interface", `[{"name": "eth9", "type": "iana-if-type:other"}]`},
		{"routing/control-plane-protocols/control-plane-protocol,type=isis,name=main/isis/area-address", `["49.0002"]`},
		{"routing/.../interface,name=*/*/value", "5"},
		{"key-chains/key-chain,name=igp", `{"description": "x"}`},
		{"system", `{"ietf-system:system": {"hostname": "a"}}`},
	} {
		for verb := range uint8(verbs) {
			f.Add(verb, seed[0], seed[1], verb != subscribe)
		}
	}
	server := mgmttest.New(f)
	f.Fuzz(func(t *testing.T, verb uint8, where, what string, mayWrite bool) {
		if !utf8.ValidString(where) {
			return // gRPC refuses it
		}
		path := pathOf(where)
		value := &pb.TypedValue{Value: &pb.TypedValue_JsonIetfVal{JsonIetfVal: []byte(what)}}
		if utf8.ValidString(what) && !json.Valid([]byte(what)) {
			value.Value = &pb.TypedValue_StringVal{StringVal: what}
		}
		stream := &oneRequest{t: t}
		serve := unary((*call).set)
		switch verb % verbs {
		case get:
			stream.request, serve = &pb.GetRequest{Path: []*pb.Path{path}, Type: pb.GetRequest_DataType(verb / verbs % 4)}, unary((*call).get)
		case subscribe:
			list := &pb.SubscriptionList{Mode: pb.SubscriptionList_ONCE, Subscription: []*pb.Subscription{{Path: path}}}
			stream.request, serve = &pb.SubscribeRequest{Request: &pb.SubscribeRequest_Subscribe{Subscribe: list}}, (*call).subscribe
		case update:
			stream.request = &pb.SetRequest{Update: []*pb.Update{{Path: path, Val: value}}}
		case replace:
			stream.request = &pb.SetRequest{Replace: []*pb.Update{{Path: path, Val: value}}}
		case remove:
			stream.request = &pb.SetRequest{Delete: []*pb.Path{path}}
		}
		server.Try(t, mayWrite, func(user string) []byte {
			if err := statusOf(serveAs(core.Client{Transport: core.GNMI, User: user}, server.Server, stream, serve)); err != nil {
				return []byte(err.Error())
			}
			return stream.replies
		})
	})
}
