package host

import (
	"fmt"
	"strings"

	"golang.org/x/sys/unix"
)

// Privileged returns an error that names the capabilities which routing needs and this process lacks.
func Privileged() error {
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var sets [2]unix.CapUserData // the kernel fills in two, and both our capabilities are in the first
	if err := unix.Capget(&header, &sets[0]); err != nil {
		return fmt.Errorf("cannot read the capabilities of this process: %w", err)
	}

	var lacking []string
	if sets[0].Effective&(1<<unix.CAP_NET_ADMIN) == 0 {
		lacking = append(lacking, "CAP_NET_ADMIN")
	}
	if sets[0].Effective&(1<<unix.CAP_NET_RAW) == 0 {
		lacking = append(lacking, "CAP_NET_RAW")
	}
	if len(lacking) > 0 {
		return fmt.Errorf("this process lacks %s", strings.Join(lacking, " and "))
	}
	return nil
}
