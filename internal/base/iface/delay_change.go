package iface

import "reflect"

// OnlyDelayDiffers reports whether two states of an interface, either of which may be nil, differ in their delay and in
// nothing else.
func OnlyDelayDiffers(before, after *Interface) bool {
	if before == nil || after == nil || before.Delay == after.Delay {
		return false
	}
	updated := *before
	updated.Delay = after.Delay
	return reflect.DeepEqual(&updated, after)
}
