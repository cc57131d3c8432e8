package gnmi

import (
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/segue-routing/segue/internal/base/textfile"
)

func (c *call) receive(request proto.Message) error {
	return c.receiveWithin(c.server.Limits.Login, "the request did not come in time", request)
}

// receiveWithin measures a request before it is decoded, when two bytes of it can become a hundred.
func (c *call) receiveWithin(limit time.Duration, complaint string, request proto.Message) error {
	var undecoded emptypb.Empty
	if err := c.within(limit, complaint, func() error { return c.stream.RecvMsg(&undecoded) }); err != nil {
		return err
	}
	data := undecoded.ProtoReflect().GetUnknown()
	if countFields(data, request.ProtoReflect().Descriptor(), 0) > textfile.MaxNodes {
		return status.Errorf(codes.ResourceExhausted, "the request has more than %d fields, or is nested more than %d deep", textfile.MaxNodes, textfile.MaxDepth)
	} else if err := c.intake.Count(len(data)); err != nil {
		return err
	} else if err := proto.Unmarshal(data, request); err != nil {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	return nil
}

// countFields stops past the limit, and at damage, which is for Unmarshal to report.
func countFields(data []byte, message protoreflect.MessageDescriptor, depth int) (count int) {
	if depth > textfile.MaxDepth {
		return textfile.MaxNodes + 1
	}
	for ; len(data) > 0 && count <= textfile.MaxNodes; count++ {
		number, kind, length := protowire.ConsumeField(data)
		if length < 0 {
			break
		}
		if field := message.Fields().ByNumber(number); field != nil && field.Message() != nil && kind == protowire.BytesType {
			_, _, tagLength := protowire.ConsumeTag(data)
			content, _ := protowire.ConsumeBytes(data[tagLength:])
			count += countFields(content, field.Message(), depth+1)
		}
		data = data[length:]
	}
	return count
}
