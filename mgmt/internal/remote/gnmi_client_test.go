package remote

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// gnmiClient is a gNMI client that turns each answer into text, for tests to match.
type gnmiClient struct {
	*bench
	conn *grpc.ClientConn
	api  pb.GNMIClient
	ctx  context.Context
}

func (b *bench) gnmi(l login) gnmiClient {
	conn, err := grpc.NewClient("passthrough:///"+b.GNMI.Addr().String(), grpc.WithNoProxy(), grpc.WithAuthority("localhost"),
		grpc.WithTransportCredentials(credentials.NewTLS(b.tlsFor(l))), grpc.WithStaticStreamWindowSize(1<<16))
	b.must(err)
	ctx, cancel := context.WithTimeout(b.Context(), 2*patience)
	b.Cleanup(func() {
		cancel()
		_ = conn.Close()
	})
	if l.user != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "username", l.user, "password", l.password)
	}
	return gnmiClient{b, conn, pb.NewGNMIClient(conn), ctx}
}

var (
	pathElement = regexp.MustCompile(`([^/\[]+)((?:\[[^\]]*\])*)`)
	pathKey     = regexp.MustCompile(`\[([^=]*)=([^\]]*)\]`)
)

// pathOf turns a path like /a/b[key=value] into gNMI's form.
func pathOf(text string) *pb.Path {
	path := &pb.Path{}
	for _, match := range pathElement.FindAllStringSubmatch(text, -1) {
		e := &pb.PathElem{Name: match[1], Key: map[string]string{}}
		for _, key := range pathKey.FindAllStringSubmatch(match[2], -1) {
			e.Key[key[1]] = key[2]
		}
		path.Elem = append(path.Elem, e)
	}
	return path
}

func updates(path, value string) []*pb.Update {
	return []*pb.Update{{Path: pathOf(path), Val: &pb.TypedValue{Value: &pb.TypedValue_JsonIetfVal{JsonIetfVal: []byte(value)}}}}
}

// describe gives a line for each update, deletion or error.
func describe(err error, notifications ...*pb.Notification) (lines string) {
	if err != nil {
		return status.Code(err).String() + ": " + status.Convert(err).Message()
	}
	text := func(path *pb.Path) (text string) {
		for _, e := range path.GetElem() {
			text += "/" + e.GetName()
			if len(e.GetKey()) > 0 {
				text += strings.TrimPrefix(fmt.Sprint(e.GetKey()), "map")
			}
		}
		return text
	}
	for _, n := range notifications {
		for _, update := range n.GetUpdate() {
			lines += fmt.Sprintf("%s = %s\n", text(update.GetPath()), update.GetVal().GetJsonIetfVal())
		}
		for _, path := range n.GetDelete() {
			lines += "deleted " + text(path) + "\n"
		}
	}
	return lines
}

func (c gnmiClient) get(kind pb.GetRequest_DataType, path string, patterns ...string) string {
	c.Helper()
	response, err := c.api.Get(c.ctx, &pb.GetRequest{Type: kind, Path: []*pb.Path{pathOf(path)}, Encoding: pb.Encoding_JSON_IETF})
	return c.match(describe(err, response.GetNotification()...), patterns...)
}

func (c gnmiClient) set(request *pb.SetRequest, patterns ...string) string {
	c.Helper()
	_, err := c.api.Set(c.ctx, request)
	if err == nil {
		return c.match("OK", patterns...)
	}
	return c.match(describe(err), patterns...)
}

type gnmiStream struct {
	*bench
	pb.GNMI_SubscribeClient
}

func (c gnmiClient) subscribe(list *pb.SubscriptionList) gnmiStream {
	c.Helper()
	stream, err := c.api.Subscribe(c.ctx)
	c.must(err)
	list.Encoding = pb.Encoding_JSON_IETF
	_ = stream.Send(&pb.SubscribeRequest{Request: &pb.SubscribeRequest_Subscribe{Subscribe: list}}) // Recv says why
	return gnmiStream{c.bench, stream}
}

// watching returns a list that subscribes to changes at some paths.
func watching(mode pb.SubscriptionList_Mode, paths ...string) *pb.SubscriptionList {
	list := &pb.SubscriptionList{Mode: mode}
	for _, path := range paths {
		list.Subscription = append(list.Subscription, &pb.Subscription{Path: pathOf(path), Mode: pb.SubscriptionMode_ON_CHANGE})
	}
	return list
}

// until gathers lines, with "sync" for a sync response, until they match a pattern. Then it checks the others.
func (s gnmiStream) until(end string, patterns ...string) {
	s.Helper()
	var lines string
	for testenv.Match(lines, end) != nil {
		response, err := s.Recv()
		lines += describe(err, response.GetUpdate())
		if response.GetSyncResponse() {
			lines += "sync\n"
		} else if err != nil {
			break
		}
	}
	s.match(lines, append(patterns, end)...)
}
