package gnmi

import (
	"context"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// call is one RPC of a client that has been authenticated.
type call struct {
	*core.Session
	server *core.Server
	stream grpc.ServerStream
	intake *core.Intake // makes large requests take turns
}

// send sends one response. It fails if the client does not take it in time.
func (c *call) send(response proto.Message) error {
	sendMessage := func() error { return c.stream.SendMsg(response) }
	return c.withTimeout(c.server.Limits.Stall, "the client has stopped reading, and is dropped", sendMessage)
}

// receive reads the first request of the RPC.
func (c *call) receive(request proto.Message) error {
	return c.receiveWithin(c.server.Limits.Login, "the request did not come in time", request)
}

// receiveWithin reads one request, or fails with timeoutMessage if none comes in time. It counts the request's
// fields before it decodes them, because two bytes on the wire can become a hundred in memory.
func (c *call) receiveWithin(timeout time.Duration, timeoutMessage string, request proto.Message) error {
	// Empty has no fields, so it keeps the whole request undecoded, as unknown fields.
	var undecoded emptypb.Empty
	receiveMessage := func() error { return c.stream.RecvMsg(&undecoded) }
	if err := c.withTimeout(timeout, timeoutMessage, receiveMessage); err != nil {
		return err
	}
	data := undecoded.ProtoReflect().GetUnknown()

	if countFields(data, request.ProtoReflect().Descriptor(), 0) > textfile.MaxNodes {
		return status.Errorf(codes.ResourceExhausted, "the request has more than %d fields, or is nested more than %d deep",
			textfile.MaxNodes, textfile.MaxDepth)
	}
	if err := c.intake.Count(len(data)); err != nil {
		return err
	}
	if err := proto.Unmarshal(data, request); err != nil {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	return nil
}

// withTimeout runs a send or a receive, and waits for it until the timeout or the end of the session. gRPC can
// interrupt neither, so after an error the operation may still be under way, and the caller must end the RPC.
func (c *call) withTimeout(timeout time.Duration, timeoutMessage string, operation func() error) error {
	done := make(chan error, 1)
	go func() { done <- c.server.Guard(operation) }()

	select {
	case err := <-done:
		return err
	case <-time.After(timeout):
		c.server.Log.Warn("a gNMI client is dropped", "user", c.User, "from", c.Host, "reason", timeoutMessage)
		return status.Error(codes.DeadlineExceeded, timeoutMessage)
	case <-c.Context().Done():
		return context.Cause(c.Context())
	}
}

// countFields returns the number of fields in an encoded message, with those of the messages inside it. It stops
// once the count exceeds textfile.MaxNodes, and a message that is nested too deep counts as exceeding that. It
// also stops at malformed data, which it leaves for proto.Unmarshal to report.
func countFields(data []byte, message protoreflect.MessageDescriptor, depth int) int {
	if depth > textfile.MaxDepth {
		return textfile.MaxNodes + 1
	}

	count := 0
	for len(data) > 0 && count <= textfile.MaxNodes {
		number, wireType, length := protowire.ConsumeField(data)
		if length < 0 {
			break
		}
		count++

		field := message.Fields().ByNumber(number)
		if field != nil && field.Message() != nil && wireType == protowire.BytesType {
			_, _, tagLength := protowire.ConsumeTag(data)
			nested, _ := protowire.ConsumeBytes(data[tagLength:])
			count += countFields(nested, field.Message(), depth+1)
		}
		data = data[length:]
	}
	return count
}
