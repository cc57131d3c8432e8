package gnmi

import (
	"context"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
)

// call is one RPC of a client that has been authenticated.
type call struct {
	*core.Session
	server        *core.Server
	stream        grpc.ServerStream
	requests      requestReader
	intake        *core.Intake  // makes large requests take turns
	requestMemory *core.Holding // covers the request that is being read or answered
}

// finishRequest gives up the turn and the memory that a request has taken.
func (c *call) finishRequest() {
	c.intake.Done()
	c.requestMemory.Release()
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
