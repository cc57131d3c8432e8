package gnmi

import (
	"runtime"
	"sync"

	"google.golang.org/grpc/encoding"
	protocodec "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"
)

// smallResponseSize is the size up to which a response is sent even if the budget that all gNMI sessions share
// (Limits.Memory) is spent. A subscriber's ordinary notifications are no larger, so other clients cannot get it dropped.
const smallResponseSize = 2 * batchSize

// send sends one response. It fails if the client does not take it in time.
//
// gRPC queues a response for as long as the client does not read, even past the end of the RPC. So its size
// counts against the shared budget until gRPC frees the buffer, or the garbage collector does.
func (c *call) send(response proto.Message) error {
	size := proto.Size(response)
	holding := c.Hold()
	if size <= smallResponseSize {
		holding.Force(size)
	} else if err := holding.Add(size); err != nil {
		return err
	}
	release := sync.OnceFunc(holding.Release)

	data, err := proto.Marshal(response)
	if err != nil || mem.IsBelowBufferPoolingThreshold(cap(data)) {
		release() // gRPC does not tell when it frees so small a buffer.
	}
	if err != nil {
		return err
	}
	runtime.AddCleanup(&data, func(release func()) { release() }, release)

	buffer := mem.NewBuffer(&data, onFree{release: release})
	sendMessage := func() error { return c.stream.SendMsg(buffer) }
	return c.withTimeout(c.server.Limits.Stall, "the client has stopped reading, and is dropped", sendMessage)
}

// onFree is a mem.BufferPool that pools nothing. gRPC calls Put when it is done with the buffer, which releases
// its share of the budget.
type onFree struct {
	mem.NopBufferPool
	release func()
}

func (f onFree) Put(*[]byte) { f.release() }

// bufferCodec decodes requests as protobuf, and passes on unchanged the responses that send has encoded.
type bufferCodec struct {
	encoding.CodecV2
}

func newBufferCodec() bufferCodec { return bufferCodec{encoding.GetCodecV2(protocodec.Name)} }

func (bufferCodec) Marshal(response any) (mem.BufferSlice, error) {
	return mem.BufferSlice{response.(mem.Buffer)}, nil
}
