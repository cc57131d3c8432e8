package ebpf

import (
	"slices"

	"github.com/cilium/ebpf"
	"github.com/vishvananda/netlink"
)

// programName is that of the function in bpf/mpls.c.
const programName = "segue_mpls"

// detachOrphans removes from an interface the programs of earlier runs that are on no list, because someone deleted the
// devices while no daemon ran. They would forward by their stale entries for ever.
func (f *forwarder) detachOrphans(index int) error {
	var orphans []ebpf.ProgramID
	isUnlisted := func(id ebpf.ProgramID) bool { return id != f.program.id && !slices.Contains(f.predecessors, id) }

	// Either list is empty if the kernel has no such thing, or the interface is gone.
	list, _ := queryTCX(index)
	for _, id := range list.ids {
		if isUnlisted(id) && nameOf(id) == programName {
			orphans = append(orphans, id)
		}
	}
	filters, _ := netlink.FilterList(linkOf(index), netlink.HANDLE_MIN_INGRESS)
	for _, filter := range filters {
		if isOurFilter(filter) && isUnlisted(programOf(filter)) {
			orphans = append(orphans, programOf(filter))
		}
	}

	if len(orphans) == 0 {
		return nil
	}
	f.log.Info("eBPF programs of an earlier run are detached", "programs", orphans)
	return detachEverywhere(orphans)
}

func isOurFilter(filter netlink.Filter) bool {
	program, ok := filter.(*netlink.BpfFilter)
	return ok && (program.Name == filterName || program.Name == filterNameWithQdisc)
}

// nameOf returns "" without CAP_SYS_ADMIN.
func nameOf(id ebpf.ProgramID) string {
	program, err := ebpf.NewProgramFromID(id)
	if err != nil {
		return ""
	}
	defer program.Close()
	info, err := program.Info()
	if err != nil {
		return ""
	}
	return info.Name
}
