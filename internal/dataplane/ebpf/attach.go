package ebpf

import (
	"errors"
	"fmt"

	"github.com/cilium/ebpf"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// attacher is one of the kernel's two ways to run a program at an interface's ingress. With either, the program
// stays when the daemon ends.
type attacher interface {
	// attach puts a program ahead of the others on an interface. It changes nothing if the program is in its place.
	attach(index int, p *program) error
	// detach removes those of some programs that an interface has.
	detach(index int, ids []ebpf.ProgramID) error
}

func chooseAttacher(useClsact bool) attacher {
	if !useClsact && hasTCX() {
		return tcx{}
	}
	return clsact{}
}

// detach removes some programs from an interface, however they were attached. The interface may be gone.
func detach(index int, ids []ebpf.ProgramID) error {
	err := clsact{}.detach(index, ids)
	if hasTCX() {
		err = errors.Join(err, tcx{}.detach(index, ids))
	}
	if errors.Is(err, unix.ENODEV) {
		return nil
	}
	return err
}

// detachEverywhere looks at every interface, since nothing says which an earlier run has used.
func detachEverywhere(ids []ebpf.ProgramID) error {
	links, err := netlink.LinkList()
	for errors.Is(err, netlink.ErrDumpInterrupted) {
		links, err = netlink.LinkList()
	}
	for _, link := range links {
		if linkErr := detach(link.Attrs().Index, ids); linkErr != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", link.Attrs().Name, linkErr))
		}
	}
	return err
}
