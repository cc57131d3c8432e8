package gnmi

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/fuzzserver"
)

// parsePath reads a path that is written like "a/b,key=value,key=value/c".
func parsePath(written string) *pb.Path {
	path := &pb.Path{}
	for step := range strings.FieldsFuncSeq(written, func(r rune) bool { return r == '/' }) {
		words := strings.Split(step, ",")
		element := &pb.PathElem{Name: words[0], Key: map[string]string{}}
		for _, key := range words[1:] {
			name, value, _ := strings.Cut(key, "=")
			element.Key[name] = value
		}
		path.Elem = append(path.Elem, element)
	}
	return path
}

// typedValue returns text that is not JSON as a string value, and anything else as a JSON_IETF value.
func typedValue(written string) *pb.TypedValue {
	if utf8.ValidString(written) && !json.Valid([]byte(written)) {
		return &pb.TypedValue{Value: &pb.TypedValue_StringVal{StringVal: written}}
	}
	return &pb.TypedValue{Value: &pb.TypedValue_JsonIetfVal{JsonIetfVal: []byte(written)}}
}

// fakeStream is the stream of a client that sends one request. It keeps the responses, and checks that the
// values from a Get are JSON.
type fakeStream struct {
	grpc.ServerStream
	t         *testing.T
	request   proto.Message
	isSent    bool
	responses []byte
}

func (s *fakeStream) Context() context.Context { return s.t.Context() }

func (s *fakeStream) ReadMessageHeader(header []byte) error {
	if s.isSent {
		return io.EOF
	}
	s.isSent = true
	binary.BigEndian.PutUint32(header[1:], uint32(proto.Size(s.request)))
	return nil
}

func (s *fakeStream) Read(int) (mem.BufferSlice, error) {
	data, err := proto.Marshal(s.request)
	return mem.BufferSlice{mem.SliceBuffer(data)}, err
}

func (s *fakeStream) SendMsg(response any) error {
	buffer := response.(mem.Buffer)
	defer buffer.Free()
	s.responses = append(s.responses, buffer.ReadOnlyData()...)

	var getResponse pb.GetResponse
	if _, isGet := s.request.(*pb.GetRequest); isGet {
		if err := proto.Unmarshal(buffer.ReadOnlyData(), &getResponse); err != nil {
			s.t.Error(err)
		}
	}
	for _, notification := range getResponse.GetNotification() {
		for _, update := range notification.GetUpdate() {
			if !json.Valid(update.GetVal().GetJsonVal()) {
				s.t.Errorf("this is not JSON: %v", update)
			}
		}
	}
	return nil
}

// These are the kinds of request that FuzzCall makes.
const (
	kindGet = iota
	kindSubscribe
	kindUpdate
	kindReplace
	kindDelete
	kindCount
)

// newRequest returns a request and the handler for it. The remainder of choice by kindCount picks the kind of
// request, and the quotient picks the data type of a Get.
func newRequest(choice uint8, path *pb.Path, value *pb.TypedValue) (proto.Message, rpcHandler) {
	switch choice % kindCount {
	case kindGet:
		const dataTypeCount = 4
		dataType := pb.GetRequest_DataType(choice / kindCount % dataTypeCount)
		return &pb.GetRequest{Path: []*pb.Path{path}, Type: dataType}, unary((*call).get)
	case kindSubscribe:
		list := &pb.SubscriptionList{Mode: pb.SubscriptionList_ONCE, Subscription: []*pb.Subscription{{Path: path}}}
		return &pb.SubscribeRequest{Request: &pb.SubscribeRequest_Subscribe{Subscribe: list}}, (*call).subscribe
	case kindUpdate:
		return &pb.SetRequest{Update: []*pb.Update{{Path: path, Val: value}}}, unary((*call).set)
	case kindReplace:
		return &pb.SetRequest{Replace: []*pb.Update{{Path: path, Val: value}}}, unary((*call).set)
	default:
		return &pb.SetRequest{Delete: []*pb.Path{path}}, unary((*call).set)
	}
}

// FuzzCall sends each kind of request with any path and any value.
func FuzzCall(f *testing.F) {
	seeds := []struct{ path, value string }{
		{"interfaces/interface,name=to-r2/description", "x"},
		{"ietf-interfaces:interfaces/interface", `[{"name": "eth9", "type": "iana-if-type:other"}]`},
		{"routing/control-plane-protocols/control-plane-protocol,type=isis,name=main/isis/area-address", `["49.0002"]`},
		{"routing/.../interface,name=*/*/value", "5"},
		{"key-chains/key-chain,name=igp", `{"description": "x"}`},
		{"system", `{"ietf-system:system": {"hostname": "a"}}`},
	}
	for _, seed := range seeds {
		for kind := range uint8(kindCount) {
			mayWrite := kind != kindSubscribe
			f.Add(kind, seed.path, seed.value, mayWrite)
		}
	}
	server := fuzzserver.New(f)

	f.Fuzz(func(t *testing.T, choice uint8, path, value string, mayWrite bool) {
		if !utf8.ValidString(path) {
			return // gRPC refuses such a path before segue sees it.
		}
		request, handle := newRequest(choice, parsePath(path), typedValue(value))
		stream := &fakeStream{t: t, request: request}

		server.Try(t, mayWrite, func(user string) []byte {
			client := core.Client{Transport: core.GNMI, User: user}
			if err := serveAs(client, server.Server, stream, stream, handle); err != nil {
				return []byte(statusOf(err).Error())
			}
			return stream.responses
		})
	})
}
