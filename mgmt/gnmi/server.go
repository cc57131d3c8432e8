package gnmi

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"strings"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

// call is one RPC of a client who has been authenticated.
type call struct {
	*core.Session
	server *core.Server
	stream grpc.ServerStream
	intake *core.Intake
}

// Serve starts to answer on a listener, until the context ends.
func Serve(ctx context.Context, server *core.Server, listener net.Listener, config *tls.Config) {
	limits := server.Limits
	s := grpc.NewServer(
		grpc.Creds(credentials.NewTLS(config)), grpc.ConnectionTimeout(limits.Login), grpc.MaxRecvMsgSize(limits.MessageSize),
		grpc.MaxConcurrentStreams(uint32(2*limits.Sessions)), grpc.MaxHeaderListSize(64<<10),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: limits.Login, Time: 2 * time.Minute, Timeout: time.Minute}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}))
	// Registered as streams, the unary RPCs too can refuse a stranger before reading a large request.
	s.RegisterService(&grpc.ServiceDesc{ServiceName: pb.GNMI_ServiceDesc.ServiceName, Streams: []grpc.StreamDesc{
		{StreamName: "Capabilities", Handler: handler(server, unary((*call).capabilities))},
		{StreamName: "Get", Handler: handler(server, unary((*call).get))},
		{StreamName: "Set", Handler: handler(server, unary((*call).set))},
		{StreamName: "Subscribe", Handler: handler(server, (*call).subscribe), ClientStreams: true, ServerStreams: true},
	}}, nil)
	context.AfterFunc(ctx, s.Stop)
	go func() { _ = s.Serve(listener) }()
}

func handler(server *core.Server, serve func(*call) error) grpc.StreamHandler {
	return func(_ any, stream grpc.ServerStream) error {
		return statusOf(server.Guard(func() error {
			client, err := authenticate(stream.Context(), server)
			if err != nil {
				return status.Error(codes.Unauthenticated, core.Explain(err))
			}
			return serveAs(client, server, stream, serve)
		}))
	}
}

func serveAs(client core.Client, server *core.Server, stream grpc.ServerStream, serve func(*call) error) error {
	session, err := server.Open(stream.Context(), client)
	if err != nil {
		return err
	}
	defer session.Close()
	intake := session.Intake(nil, func() {}) // gRPC has read a request whole by the time it is counted
	defer intake.Done()
	return serve(&call{session, server, stream, intake})
}

func authenticate(ctx context.Context, server *core.Server) (core.Client, error) {
	remote, _ := peer.FromContext(ctx) // a server's stream has one
	var offered core.Credentials
	if info, ok := remote.AuthInfo.(credentials.TLSInfo); ok {
		offered.TLS = &info.State
	}
	users := metadata.ValueFromIncomingContext(ctx, "username")
	passwords := metadata.ValueFromIncomingContext(ctx, "password")
	if len(users) > 0 && len(passwords) > 0 && passwords[0] != "" {
		offered.User = users[0]
		offered.Password = &passwords[0]
	}
	return server.Authenticate(core.GNMI, remote.Addr.String(), offered)
}

func unary[Request, Response proto.Message](answer func(*call, Request) (Response, error)) func(*call) error {
	return func(c *call) error {
		var none Request
		request := none.ProtoReflect().New().Interface().(Request)
		if err := c.receive(request); err != nil {
			return err
		}
		response, err := answer(c, request)
		if err != nil {
			return err
		}
		return c.send(response)
	}
}

func (c *call) send(response any) error {
	return c.within(c.server.Limits.Stall, "the client has stopped reading, and is dropped", func() error { return c.stream.SendMsg(response) })
}

// within stops waiting for the stream. Nothing but the end of the RPC makes gRPC itself stop.
func (c *call) within(limit time.Duration, complaint string, use func() error) error {
	done := make(chan error, 1)
	go func() { done <- c.server.Guard(use) }()
	select {
	case err := <-done:
		return err
	case <-time.After(limit):
		c.server.Log.Warn("a gNMI client is dropped", "user", c.User, "from", c.Host, "reason", complaint)
		return status.Error(codes.DeadlineExceeded, complaint)
	case <-c.Context().Done():
		return context.Cause(c.Context())
	}
}

var codesByTag = map[tree.Tag]codes.Code{
	tree.AccessDenied: codes.PermissionDenied, tree.InUse: codes.Aborted, tree.TooBig: codes.ResourceExhausted, tree.ResourceDenied: codes.ResourceExhausted,
	tree.NotSupported: codes.Unimplemented, tree.OperationFailed: codes.Internal,
}

func statusOf(err error) error {
	switch _, isStatus := status.FromError(err); {
	case isStatus:
		return err
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return status.FromContextError(err).Err()
	case errors.Is(err, core.ErrStalled):
		return status.Error(codes.ResourceExhausted, err.Error())
	}
	faults := tree.Faults(err)
	code, special := codesByTag[faults[0].Tag]
	if !special {
		code = codes.InvalidArgument
	}
	var lines []string
	for _, fault := range faults[:min(len(faults), 3)] { // the status travels in a header
		lines = append(lines, strings.TrimSuffix(fault.Message()+"; at: "+text.Printable(fault.Path), "; at: "))
	}
	return status.Error(code, strings.Join(lines, "\n"))
}

func (c *call) capabilities(*pb.CapabilityRequest) (*pb.CapabilityResponse, error) {
	response := &pb.CapabilityResponse{
		SupportedEncodings: []pb.Encoding{pb.Encoding_JSON_IETF, pb.Encoding_JSON},
		GNMIVersion:        proto.GetExtension(pb.File_github_com_openconfig_gnmi_proto_gnmi_gnmi_proto.Options(), pb.E_GnmiService).(string),
	}
	for _, m := range schema.Load().Modules {
		organization := map[string]string{"ietf": "IETF", "iana": "IANA", "segue": "The segue project"}[strings.Split(m.Name, "-")[0]]
		if !m.ImportOnly {
			response.SupportedModels = append(response.SupportedModels, &pb.ModelData{Name: m.Name, Organization: organization, Version: m.Revision})
		}
	}
	return response, nil
}
