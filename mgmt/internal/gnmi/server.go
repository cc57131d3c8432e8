package gnmi

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/segue-routing/segue/mgmt/internal/core"
)

const (
	maxHeaderBytes = 64 << 10
	// A client may send streamWindow bytes of a request before they are read. Left to itself, gRPC would raise
	// that as far as 16 MiB. The window of a connection takes no memory of its own.
	streamWindow     = 64 << 10
	connectionWindow = 16 << 20

	// The server pings a connection that has been silent for pingInterval, and closes it if no answer comes
	// within pingTimeout. A client may ping as often as minClientPingInterval.
	pingInterval          = 2 * time.Minute
	pingTimeout           = time.Minute
	minClientPingInterval = 5 * time.Second
)

// Serve starts to answer gNMI clients on a listener, and returns at once. It closes the listener and all
// connections when the context ends.
func Serve(ctx context.Context, server *core.Server, listener net.Listener, config *tls.Config) {
	limits := server.Limits
	grpcServer := grpc.NewServer(
		grpc.Creds(connectionCredentials{credentials.NewTLS(config)}),
		grpc.ForceServerCodecV2(newBufferCodec()),
		grpc.ConnectionTimeout(limits.Login),
		grpc.StaticStreamWindowSize(streamWindow),
		grpc.StaticConnWindowSize(connectionWindow),
		grpc.MaxConcurrentStreams(uint32(2*limits.Sessions)),
		grpc.MaxHeaderListSize(maxHeaderBytes),
		grpc.KeepaliveParams(keepalive.ServerParameters{
			MaxConnectionIdle: limits.Login,
			Time:              pingInterval,
			Timeout:           pingTimeout,
		}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{
			MinTime:             minClientPingInterval,
			PermitWithoutStream: true,
		}),
	)
	grpcServer.RegisterService(serviceDescription(server), nil)

	context.AfterFunc(ctx, grpcServer.Stop)
	go func() { _ = grpcServer.Serve(listener) }()
}

// serviceDescription registers even the unary RPCs as streams, which look the same on the wire. gRPC reads and
// decodes a unary request before it calls the handler. With a stream, the handler can refuse a client that has
// not logged in before any of that work is done.
func serviceDescription(server *core.Server) *grpc.ServiceDesc {
	return &grpc.ServiceDesc{
		ServiceName: pb.GNMI_ServiceDesc.ServiceName,
		Streams: []grpc.StreamDesc{
			{StreamName: "Capabilities", Handler: streamHandler(server, unary((*call).capabilities))},
			{StreamName: "Get", Handler: streamHandler(server, unary((*call).get))},
			{StreamName: "Set", Handler: streamHandler(server, unary((*call).set))},
			{
				StreamName:    "Subscribe",
				Handler:       streamHandler(server, (*call).subscribe),
				ClientStreams: true,
				ServerStreams: true,
			},
		},
	}
}

// rpcHandler runs one RPC, from its first request to its last response.
type rpcHandler func(*call) error

// unary returns the handler of an RPC that has one request and one response.
func unary[Request, Response proto.Message](answer func(*call, Request) (Response, error)) rpcHandler {
	return func(c *call) error {
		// Request is a pointer type, so the message that it points to has to be made by reflection.
		var nilRequest Request
		request := nilRequest.ProtoReflect().New().Interface().(Request)
		if err := c.receiveOnly(request); err != nil {
			return err
		}

		response, err := answer(c, request)
		if err != nil {
			return err
		}
		return c.send(response)
	}
}

// streamHandler returns a gRPC handler that authenticates the client, runs an RPC, and turns any error into a
// status.
func streamHandler(server *core.Server, handle rpcHandler) grpc.StreamHandler {
	return func(_ any, stream grpc.ServerStream) error {
		err := server.Guard(func() error {
			client, err := authenticate(stream.Context(), server)
			if err != nil {
				return status.Error(codes.Unauthenticated, core.Explain(err))
			}
			requests := grpc.ServerTransportStreamFromContext(stream.Context()).(requestReader)
			return serveAs(client, server, stream, requests, handle)
		})
		return statusOf(err)
	}
}

// authenticate identifies the client by its TLS certificate, or by the "username" and "password" in the RPC's
// metadata (gNMI 3.1).
func authenticate(ctx context.Context, server *core.Server) (core.Client, error) {
	conn := connectionOf(ctx)
	offered := core.Credentials{TLS: &conn.State}

	users := metadata.ValueFromIncomingContext(ctx, "username")
	passwords := metadata.ValueFromIncomingContext(ctx, "password")
	if len(slices.Compact(users)) > 1 || len(slices.Compact(passwords)) > 1 {
		return core.Client{}, errors.New("the metadata has more than one username or password")
	}
	offered.User = cmp.Or(users...)
	if password := cmp.Or(passwords...); password != "" {
		offered.Password = &password
	}

	client, err := server.Authenticate(core.GNMI, conn.socket.RemoteAddr().String(), offered)
	if err == nil && offered.User != "" && offered.User != client.User {
		const problem = "the username has no password, and is not the certificate's common name"
		server.LogRefusedLogin(client, problem)
		return core.Client{}, errors.New(problem)
	}
	return client, err
}

// serveAs runs an RPC in a new session of a client that has been authenticated.
func serveAs(client core.Client, server *core.Server, stream grpc.ServerStream, requests requestReader, handle rpcHandler) error {
	session, err := server.Open(stream.Context(), client)
	if err != nil {
		return err
	}
	defer session.Close()

	c := &call{
		Session:       session,
		server:        server,
		stream:        stream,
		requests:      requests,
		intake:        session.Intake(nil, func() {}), // readBody does the reading, and limits its time.
		requestMemory: session.Hold(),
	}
	defer c.finishRequest()
	return handle(c)
}
