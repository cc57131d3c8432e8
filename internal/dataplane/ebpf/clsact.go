package ebpf

import (
	"errors"
	"slices"

	"github.com/cilium/ebpf"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// clsact attaches the program as a tc filter, on kernels without tcx.
//
// The first filter with a verdict ends the search, and many programs accept whatever they do not know. So ours must
// come before theirs, and gives no verdict on any packet but its own.
type clsact struct{}

const (
	filterName = "segue"
	// filterNameWithQdisc is the name if we have added the qdisc too, and so must remove it.
	filterNameWithQdisc = "segue+clsact"
	// firstPriority leaves 1 to the many programs that insist on it.
	firstPriority = 2
	// firstHandle is far from those that others choose.
	firstHandle = 0x5e600000
)

func (clsact) attach(index int, p *program) error {
	filters, err := netlink.FilterList(linkOf(index), netlink.HANDLE_MIN_INGRESS)
	if err != nil {
		return err
	}
	first := slices.IndexFunc(filters, isBPFForAll)
	if first >= 0 && programOf(filters[first]) == p.id {
		return nil
	}

	ours := &netlink.BpfFilter{Fd: p.objects.SegueMpls.FD(), Name: filterName, DirectAction: true}
	ours.FilterAttrs = placeAmong(filters, first)
	ours.LinkIndex = index
	qdiscErr := netlink.QdiscAdd(clsactOf(index))
	if qdiscErr != nil && !errors.Is(qdiscErr, unix.EEXIST) {
		return qdiscErr
	}
	if qdiscErr == nil || slices.ContainsFunc(filters, cameWithQdisc) {
		ours.Name = filterNameWithQdisc
	}
	if err := netlink.FilterAdd(ours); err != nil {
		return err
	}

	// If we have only moved ahead of a newcomer, the old filter goes.
	_, err = deleteFilters(filters, []ebpf.ProgramID{p.id})
	return err
}

// placeAmong returns the first free priority, unless the filter at a position would come before that. We then share its
// priority, within which the newest filter runs first. The position is negative if there is no such filter.
func placeAmong(filters []netlink.Filter, rival int) netlink.FilterAttrs {
	place := netlink.FilterAttrs{Parent: netlink.HANDLE_MIN_INGRESS, Protocol: unix.ETH_P_ALL}
	place.Priority = firstPriority
	for slices.ContainsFunc(filters, func(f netlink.Filter) bool { return f.Attrs().Priority == place.Priority }) {
		place.Priority++
	}
	if rival >= 0 {
		place.Priority = min(place.Priority, filters[rival].Attrs().Priority)
	}
	place.Handle = firstHandle
	for slices.ContainsFunc(filters, func(f netlink.Filter) bool { return f.Attrs().Handle == place.Handle }) {
		place.Handle++
	}
	return place
}

func (clsact) detach(index int, ids []ebpf.ProgramID) error {
	filters, err := netlink.FilterList(linkOf(index), netlink.HANDLE_MIN_INGRESS)
	if err != nil {
		return err
	}
	deleted, err := deleteFilters(filters, ids)
	if err != nil || len(deleted) < len(filters) || !slices.ContainsFunc(deleted, cameWithQdisc) {
		return err
	}

	egress, err := netlink.FilterList(linkOf(index), netlink.HANDLE_MIN_EGRESS)
	if err != nil || len(egress) > 0 {
		return err
	}
	return netlink.QdiscDel(clsactOf(index))
}

func deleteFilters(filters []netlink.Filter, ids []ebpf.ProgramID) (deleted []netlink.Filter, err error) {
	for _, filter := range filters {
		if slices.Contains(ids, programOf(filter)) {
			err = errors.Join(err, netlink.FilterDel(&netlink.GenericFilter{FilterAttrs: *filter.Attrs(), FilterType: "bpf"}))
			deleted = append(deleted, filter)
		}
	}
	return deleted, err
}

func clsactOf(index int) netlink.Qdisc {
	attributes := netlink.QdiscAttrs{LinkIndex: index, Handle: netlink.MakeHandle(0xffff, 0), Parent: netlink.HANDLE_CLSACT}
	return &netlink.GenericQdisc{QdiscAttrs: attributes, QdiscType: "clsact"}
}

func isBPFForAll(filter netlink.Filter) bool {
	return filter.Type() == "bpf" && filter.Attrs().Protocol == unix.ETH_P_ALL
}

// programOf returns zero for a filter that is no eBPF program.
func programOf(filter netlink.Filter) ebpf.ProgramID {
	if program, ok := filter.(*netlink.BpfFilter); ok {
		return ebpf.ProgramID(program.Id)
	}
	return 0
}

func cameWithQdisc(filter netlink.Filter) bool {
	program, ok := filter.(*netlink.BpfFilter)
	return ok && program.Name == filterNameWithQdisc
}
