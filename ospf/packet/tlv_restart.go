package packet

import "fmt"

// GracePeriod is the TLV of a grace-LSA that says how many seconds the restart may take. They are counted from
// when the LSA's age was zero (RFC 3623 A).
type GracePeriod uint32

func (t *GracePeriod) code(c *coder) { field(c, t, 4) }

// RestartReason is the TLV of a grace-LSA that says why the router restarts (RFC 3623 A).
type RestartReason uint8

// The first two reasons. The others are a software upgrade (2) and a switch to a redundant processor (3).
const (
	UnknownReason   RestartReason = 0
	SoftwareRestart RestartReason = 1
)

var reasonNames = [...]string{"unknown", "software-restart", "software-upgrade", "switchover"}

func (t *RestartReason) code(c *coder) { field(c, t, 1) }

// String returns a name like software-restart, or the number of a reason that has none.
func (t RestartReason) String() string {
	if int(t) < len(reasonNames) {
		return reasonNames[t]
	}
	return fmt.Sprint(uint8(t))
}
