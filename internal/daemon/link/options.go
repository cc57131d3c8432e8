package link

import (
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// AttachFilter has the kernel drop what the program rejects, before it reaches the socket.
func AttachFilter(fd int, program []bpf.Instruction) error {
	assembled, err := bpf.Assemble(program)
	if err != nil {
		return err
	}
	filter := make([]unix.SockFilter, len(assembled))
	for i, instruction := range assembled {
		filter[i] = unix.SockFilter{Code: instruction.Op, Jt: instruction.Jt, Jf: instruction.Jf, K: instruction.K}
	}
	return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]})
}

// socketBuffer holds a neighbour's whole database, flooded in one burst.
const socketBuffer = 16 << 20

// GrowBuffers enlarges a socket's buffers: past the host's limit where that is allowed, else up to it.
func GrowBuffers(fd, size int) {
	for force, plain := range map[int]int{unix.SO_RCVBUFFORCE: unix.SO_RCVBUF, unix.SO_SNDBUFFORCE: unix.SO_SNDBUF} {
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, force, size) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, plain, size) // the default still works
		}
	}
}
