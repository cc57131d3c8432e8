package ebpf

import (
	"errors"
	"runtime"
	"slices"
	"unsafe"

	"github.com/cilium/ebpf"
	bpflink "github.com/cilium/ebpf/link"
	"golang.org/x/sys/unix"
)

// tcx is the list of programs that an interface has had since Linux 6.6. They run before any tc filter. We attach the
// program itself, and not a link, which would end with the daemon.
type tcx struct{}

// programList is the programs at an interface's ingress, in order.
type programList struct {
	ids      []ebpf.ProgramID
	revision uint64
}

func hasTCX() bool {
	_, err := queryTCX(loopbackIndex)
	return err == nil
}

// queryTCX makes the system call itself, because the library would probe the kernel, which takes CAP_BPF.
func queryTCX(index int) (programList, error) {
	const mostPrograms = 64 // BPF_MPROG_MAX
	ids := make([]ebpf.ProgramID, mostPrograms)
	var pinner runtime.Pinner
	pinner.Pin(&ids[0])
	defer pinner.Unpin()
	address := uint64(uintptr(unsafe.Pointer(&ids[0])))

	query := struct { // the member "query" of union bpf_attr
		index, attachType uint32
		_                 [2]uint32
		ids               uint64
		count             uint32
		_                 [7]uint32
		revision          uint64
	}{index: uint32(index), attachType: unix.BPF_TCX_INGRESS, ids: address, count: mostPrograms}
	err := bpfCall(unix.BPF_PROG_QUERY, &query)
	return programList{ids: ids[:min(query.count, mostPrograms)], revision: query.revision}, err
}

func (tcx) attach(index int, p *program) error {
	list, err := queryTCX(index)
	if err != nil || slices.Contains(list.ids, p.id) {
		return err
	}
	return bpflink.RawAttachProgram(bpflink.RawAttachProgramOptions{
		Target:  index,
		Program: p.objects.SegueMpls,
		Attach:  ebpf.AttachTCXIngress,
		Anchor:  bpflink.Head(),
	})
}

// detach names a program by its place, since we cannot open that of an earlier run. If the list has changed meanwhile,
// its revision makes the kernel refuse.
func (tcx) detach(index int, ids []ebpf.ProgramID) error {
	for {
		list, err := queryTCX(index)
		at := slices.IndexFunc(list.ids, func(id ebpf.ProgramID) bool { return slices.Contains(ids, id) })
		if err != nil || at < 0 {
			return err
		}

		request := struct { // the member of union bpf_attr for BPF_PROG_DETACH
			index, _, attachType, flags, _ uint32
			relativeID                     ebpf.ProgramID
			revision                       uint64
		}{index: uint32(index), attachType: unix.BPF_TCX_INGRESS, flags: unix.BPF_F_BEFORE, revision: list.revision}
		if at > 0 {
			request.flags = unix.BPF_F_AFTER | unix.BPF_F_ID
			request.relativeID = list.ids[at-1]
		}
		if err := bpfCall(unix.BPF_PROG_DETACH, &request); err != nil && !errors.Is(err, unix.ESTALE) {
			return err
		}
	}
}

func bpfCall[Attributes any](command uintptr, attributes *Attributes) error {
	_, _, errno := unix.Syscall(unix.SYS_BPF, command, uintptr(unsafe.Pointer(attributes)), unsafe.Sizeof(*attributes))
	if errno != 0 {
		return errno
	}
	return nil
}
