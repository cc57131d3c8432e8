package ebpf

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	"golang.org/x/sys/unix"
)

// The oldest Linux that has all that the plane relies on. Before it, tables count against the limit of locked memory,
// and bpf_skb_change_head leaves a packet with the wrong length of link header.
const oldestMajor, oldestMinor = 5, 15

// MissingPrivilege is the error of a process that lacks capabilities.
type MissingPrivilege struct{ Capabilities []string }

func (m MissingPrivilege) Error() string {
	return "this process lacks " + strings.Join(m.Capabilities, " and ")
}

// Probe says why this process cannot use the plane, or returns nil. It changes nothing on the host.
func Probe() error {
	if err := checkRelease(); err != nil {
		return err
	}
	if err := checkCapabilities(); err != nil {
		return err
	}

	// This program does nothing, and is never attached.
	program, err := ebpf.NewProgram(&ebpf.ProgramSpec{
		Type:         ebpf.SchedCLS,
		Instructions: asm.Instructions{asm.Mov.Imm(asm.R0, 0), asm.Return()},
	})
	switch {
	case errors.Is(err, unix.ENOSYS):
		return errors.New("the kernel has no bpf system call")
	case errors.Is(err, unix.EPERM), errors.Is(err, unix.EACCES):
		return errors.New("the bpf system call is forbidden, as by a system call filter or in a user namespace")
	case err != nil:
		return fmt.Errorf("the kernel takes no eBPF program for tc: %w", err)
	}
	return program.Close()
}

func checkRelease() error {
	var names unix.Utsname
	if err := unix.Uname(&names); err != nil {
		return fmt.Errorf("cannot read the kernel's version: %w", err)
	}
	var major, minor int
	if _, err := fmt.Sscanf(unix.ByteSliceToString(names.Release[:]), "%d.%d", &major, &minor); err != nil {
		return fmt.Errorf("cannot read the kernel's version: %w", err)
	}
	if major < oldestMajor || major == oldestMajor && minor < oldestMinor {
		return fmt.Errorf("it needs Linux %d.%d or later, and this is %d.%d", oldestMajor, oldestMinor, major, minor)
	}
	return nil
}

func checkCapabilities() error {
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var sets [2]unix.CapUserData
	if err := unix.Capget(&header, &sets[0]); err != nil {
		return fmt.Errorf("cannot read the capabilities of this process: %w", err)
	}
	has := func(capability int) bool { return sets[capability/32].Effective&(1<<(capability%32)) != 0 }

	var lacking []string
	if !has(unix.CAP_BPF) && !has(unix.CAP_SYS_ADMIN) {
		lacking = append(lacking, "CAP_BPF")
	}
	if !has(unix.CAP_NET_ADMIN) {
		lacking = append(lacking, "CAP_NET_ADMIN")
	}
	if !has(unix.CAP_NET_RAW) {
		lacking = append(lacking, "CAP_NET_RAW")
	}
	if len(lacking) > 0 {
		return MissingPrivilege{Capabilities: lacking}
	}
	return nil
}
