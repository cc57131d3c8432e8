package linux

import (
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Sysctl is the path of a setting under /proc/sys. It is written with slashes, because the name of an
// interface may contain dots.
type Sysctl string

// The settings that are not per interface.
const (
	IPv4Forwarding Sysctl = "net/ipv4/ip_forward"
	IPv6Forwarding Sysctl = "net/ipv6/conf/all/forwarding"
	PlatformLabels Sysctl = "net/mpls/platform_labels"
	PropagateTTL   Sysctl = "net/mpls/ip_ttl_propagate"
)

// InterfaceSysctl names a setting of one interface. The protocol is "ipv4", "ipv6" or "mpls".
func InterfaceSysctl(protocol, name, setting string) Sysctl {
	return Sysctl(filepath.Join("net", protocol, "conf", name, setting))
}

func (s Sysctl) path() string { return filepath.Join("/proc/sys", string(s)) }

// String returns the name as sysctl(8) writes it.
func (s Sysctl) String() string { return strings.ReplaceAll(string(s), "/", ".") }

// Get reads the setting.
func (s Sysctl) Get() (int, error) {
	data, err := os.ReadFile(s.path())
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(strings.TrimSpace(string(data)))
}

// Set changes the setting. It writes nothing if the setting has the value already, so it succeeds on a
// prepared host whose /proc/sys is read-only.
func (s Sysctl) Set(value int) error {
	if current, err := s.Get(); err != nil || current == value {
		return err
	}
	return os.WriteFile(s.path(), []byte(strconv.Itoa(value)), 0)
}

// Writable reports whether this process could change the setting.
func (s Sysctl) Writable() bool {
	file, err := os.OpenFile(s.path(), os.O_WRONLY, 0)
	if err != nil {
		return false
	}
	return file.Close() == nil
}

// MPLSFix tells an operator how to give a kernel MPLS.
const MPLSFix = "modprobe -a mpls_router mpls_iptunnel (on the host, if this is a container)"

// HasMPLS reports whether the kernel can switch labels.
func HasMPLS() bool {
	_, err := PlatformLabels.Get()
	return err == nil
}

// LogChange tells the operator that segue has changed one of the host's settings.
func LogChange[T any](log *slog.Logger, setting string, from, to T) {
	log.Info("host setting changed", "setting", setting, "from", from, "to", to)
}
