package gnmi

import (
	"encoding/binary"
	"errors"
	"io"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/segue-routing/segue/internal/base/textfile"
)

const (
	// headerSize is the length of what gRPC puts before a message: a flag for compression, and the message's size.
	headerSize = 5
	// requestCopies is how often a request is in memory: as it arrived, in one piece, decoded, and parsed.
	requestCopies = 4
	// fieldSize is what a field takes once it is decoded, however short it was on the wire.
	fieldSize = 150

	lateRequest = "the request did not come in time"
)

// requestReader is the stream under a grpc.ServerStream. RecvMsg would take in a whole message before it told
// its size. With these two methods a large request can wait unread, held back by HTTP/2's flow control.
type requestReader interface {
	ReadMessageHeader(header []byte) error
	Read(size int) (mem.BufferSlice, error)
}

// receive reads the first request of the RPC.
func (c *call) receive(request proto.Message) error {
	err := c.receiveWithin(c.server.Limits.Login, lateRequest, request)
	if errors.Is(err, io.EOF) {
		return status.Error(codes.InvalidArgument, "the RPC has no request")
	}
	return err
}

// receiveOnly reads the request of an RPC that takes just one.
func (c *call) receiveOnly(request proto.Message) error {
	if err := c.receive(request); err != nil {
		return err
	}
	switch err := c.withTimeout(c.server.Limits.Login, lateRequest, c.awaitRequest); {
	case errors.Is(err, io.EOF):
		return nil
	case err != nil:
		return err
	}
	return status.Error(codes.InvalidArgument, "the RPC has more than one request")
}

// awaitRequest returns nil if a request starts to arrive, and io.EOF if the client closes its side instead.
// No request can be read after it.
func (c *call) awaitRequest() error { return c.requests.ReadMessageHeader(make([]byte, headerSize)) }

// receiveWithin reads one request, or fails with timeoutMessage if none starts in time. It returns io.EOF if the
// client has no more. It counts the request's fields before it decodes them, because two bytes on the wire can
// become a hundred in memory.
func (c *call) receiveWithin(timeout time.Duration, timeoutMessage string, request proto.Message) error {
	header := make([]byte, headerSize)
	if err := c.withTimeout(timeout, timeoutMessage, func() error { return c.requests.ReadMessageHeader(header) }); err != nil {
		return err
	}
	data, err := c.readBody(header)
	if err != nil {
		return err
	}

	fields := countFields(data, request.ProtoReflect().Descriptor(), 0)
	if fields > textfile.MaxNodes {
		return status.Errorf(codes.ResourceExhausted, "the request has more than %d fields, or is nested more than %d deep",
			textfile.MaxNodes, textfile.MaxDepth)
	}
	if err := c.requestMemory.Add(fields * fieldSize); err != nil {
		return err
	}
	if err := proto.Unmarshal(data, request); err != nil {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	return refuseUnknown(request.ProtoReflect())
}

// readBody reads the message that a header announces, once it has its turn and the memory for it.
func (c *call) readBody(header []byte) ([]byte, error) {
	if header[0] != 0 {
		return nil, status.Error(codes.Unimplemented, "segue reads no compressed requests")
	}
	announced := binary.BigEndian.Uint32(header[1:])
	if maxSize := c.server.Limits.MessageSize; int64(announced) > int64(maxSize) {
		return nil, status.Errorf(codes.ResourceExhausted, "the request is larger than %d bytes", maxSize)
	}
	size := int(announced)
	if err := c.intake.Count(size); err != nil {
		return nil, err
	}
	if err := c.requestMemory.Add(requestCopies * size); err != nil {
		return nil, err
	}

	var data []byte
	err := c.withTimeout(c.server.Limits.Login, lateRequest, func() error {
		pieces, err := c.requests.Read(size)
		defer pieces.Free()
		data = pieces.Materialize()
		return err
	})
	if errors.Is(err, io.EOF) {
		return nil, status.Error(codes.InvalidArgument, "the request is cut short")
	}
	if err != nil {
		return nil, err
	}
	return data, nil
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
