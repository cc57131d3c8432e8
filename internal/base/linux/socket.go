package linux

import (
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// AttachFilter makes the kernel drop whatever the classic BPF program rejects, before it reaches the socket.
func AttachFilter(fd int, program []bpf.Instruction) error {
	assembled, err := bpf.Assemble(program)
	if err != nil {
		return err
	}

	filter := make([]unix.SockFilter, len(assembled))
	for i, instruction := range assembled {
		filter[i] = unix.SockFilter{Code: instruction.Op, Jt: instruction.Jt, Jf: instruction.Jf, K: instruction.K}
	}
	option := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &option)
}

// GrowBuffers asks for receive and send buffers of size bytes. It goes past the host's limit if the process
// may, and otherwise up to that limit. It reports no error, because the socket works with any buffer.
func GrowBuffers(fd, size int) {
	growBuffer(fd, size, unix.SO_RCVBUFFORCE, unix.SO_RCVBUF)
	growBuffer(fd, size, unix.SO_SNDBUFFORCE, unix.SO_SNDBUF)
}

func growBuffer(fd, size, privilegedOption, plainOption int) {
	if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, privilegedOption, size); err != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, plainOption, size)
	}
}
