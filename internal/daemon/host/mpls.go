package host

import "github.com/segue-routing/segue/internal/base/linux"

// MPLSUse says what is to become of the settings of the kernel's own MPLS.
type MPLSUse uint8

const (
	// UseMPLS sets those that the configuration needs, if the kernel has MPLS.
	UseMPLS MPLSUse = iota
	// LeaveMPLS changes none. Something else forwards labels, but an earlier run's may still be in the kernel.
	LeaveMPLS
	// ReleaseMPLS gives back those that an earlier run has borrowed.
	ReleaseMPLS
)

// isLeftAlone reports whether a borrowed sysctl must stay as it is for now, although it is no longer wanted.
func (h *Host) isLeftAlone(id sysctlID) bool {
	if isFilter(id) {
		return h.settings.ReversePath.Hold
	}
	return h.settings.MPLS == LeaveMPLS && (id.Protocol == "mpls" || id.Name == string(linux.PropagateTTL))
}
