package host

import "github.com/segue-routing/segue/internal/base/linux"

// These have moved to package linux.
const (
	IPv4Forwarding = linux.IPv4Forwarding
	PlatformLabels = linux.PlatformLabels
	MPLSFix        = linux.MPLSFix
)

// These have moved to package linux.
var (
	HasMPLS         = linux.HasMPLS
	InterfaceSysctl = linux.InterfaceSysctl
)
