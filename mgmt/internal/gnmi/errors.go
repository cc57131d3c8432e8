package gnmi

import (
	"context"
	"errors"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// maxFaultsInStatus limits the faults that a status describes, because the status travels in an HTTP header.
const maxFaultsInStatus = 3

// statusOf returns any error as a gRPC status (gNMI 2.5). It returns nil for nil.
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
	var lines []string
	for _, fault := range faults[:min(len(faults), maxFaultsInStatus)] {
		lines = append(lines, describeFault(fault))
	}
	return status.Error(codeOf(faults[0].Tag), strings.Join(lines, "\n"))
}

// codeOf returns the gRPC code for a NETCONF error-tag.
func codeOf(tag tree.Tag) codes.Code {
	switch tag {
	case tree.AccessDenied:
		return codes.PermissionDenied
	case tree.InUse:
		return codes.Aborted
	case tree.TooBig, tree.ResourceDenied:
		return codes.ResourceExhausted
	case tree.NotSupported:
		return codes.Unimplemented
	case tree.OperationFailed:
		return codes.Internal
	default:
		return codes.InvalidArgument
	}
}

func describeFault(fault *tree.Error) string {
	if fault.Path == "" {
		return fault.Message()
	}
	return fault.Message() + "; at: " + text.Printable(fault.Path)
}

// pathError returns the error for a path that does not fit the schema. If the path has a name that the schema
// lacks, the code is unknownName, which is not the same for every RPC.
func pathError(fault *tree.Error, unknownName codes.Code) error {
	if fault.Tag == tree.UnknownElement || fault.Tag == tree.UnknownNamespace {
		return status.Error(unknownName, describeFault(fault))
	}
	return fault
}
