package ebpf

import (
	"fmt"
	"sync/atomic"
	"unsafe"

	"github.com/cilium/ebpf"
	"golang.org/x/sys/unix"
)

// program is our eBPF program, loaded into the kernel, with its tables. bpf/tables.h describes those.
type program struct {
	objects bpfObjects
	id      ebpf.ProgramID

	// These are the kernel's own memory, which the program reads as we write it. Whatever a packet may be using is
	// changed by a single atomic store.
	keys     []uint32
	entries  []bpfEntry
	state    *bpfState
	mappings [][]byte
}

// loadProgram has the kernel verify the program, and make its tables.
func loadProgram() (*program, error) {
	p := &program{}
	if err := loadBpfObjects(&p.objects, nil); err != nil {
		return nil, fmt.Errorf("cannot load the program: %w", err)
	}
	if err := p.share(); err != nil {
		p.close()
		return nil, fmt.Errorf("cannot reach the program's tables: %w", err)
	}
	return p, nil
}

func (p *program) share() (err error) {
	p.keys, err = mapArray[uint32](p, p.objects.SegueKeys)
	if err != nil {
		return err
	}
	p.entries, err = mapArray[bpfEntry](p, p.objects.SegueEntries)
	if err != nil {
		return err
	}
	states, err := mapArray[bpfState](p, p.objects.SegueState)
	if err != nil {
		return err
	}
	p.state = &states[0]

	info, err := p.objects.SegueMpls.Info()
	if err != nil {
		return err
	}
	p.id, _ = info.ID() // Every kernel that passes Probe has it.
	p.state.ProgramId = uint32(p.id)
	return nil
}

// mapArray maps an array into this process, until the program is closed.
func mapArray[T any](p *program, array *ebpf.Map) ([]T, error) {
	size := int(array.MaxEntries() * array.ValueSize())
	memory, err := unix.Mmap(array.FD(), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, err
	}
	p.mappings = append(p.mappings, memory)
	first := (*T)(unsafe.Pointer(&memory[0]))
	return unsafe.Slice(first, size/int(unsafe.Sizeof(*first))), nil
}

// close lets go of the program. The kernel keeps it and its tables for as long as it is attached anywhere.
func (p *program) close() {
	for _, memory := range p.mappings {
		_ = unix.Munmap(memory) // It fails only for memory that is not mapped.
	}
	p.objects.Close()
}

// setFlag stores a truth value where the program reads it.
func setFlag(flag *uint32, set bool) {
	var value uint32
	if set {
		value = 1
	}
	atomic.StoreUint32(flag, value)
}
