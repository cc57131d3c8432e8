package packet

import "fmt"

// GracePeriod is how many seconds a restart may take, counted from its LSA's age of zero (RFC 3623 A).
type GracePeriod uint32

// RestartReason is RFC 3623 A.
type RestartReason uint8

// The reasons that segue gives.
const (
	UnknownReason   RestartReason = 0
	SoftwareRestart RestartReason = 1
)

var graceTLVs = registry{1: of[GracePeriod](), 2: of[RestartReason](), 3: of[IPv4Address]()}

func (t *GracePeriod) code(c *coder)   { field(c, t, 4) }
func (t *RestartReason) code(c *coder) { field(c, t, 1) }

func (t RestartReason) String() string {
	if names := [...]string{"unknown", "software-restart", "software-upgrade", "switchover"}; int(t) < len(names) {
		return names[t]
	}
	return fmt.Sprint(uint8(t))
}
