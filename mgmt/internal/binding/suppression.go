// This file reads prefix-suppression, which every protocol has on an interface and on the instance.

package binding

import (
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// ReadSuppression says whether an interface's prefixes are advertised, given its entry and its instance's container.
func ReadSuppression(entry, instance tree.View) iface.Suppression {
	switch own := entry.At("prefix-suppression"); {
	case own.Bool():
		return iface.Suppressed
	case own.Exists() || entry.At("passive").Bool() || !instance.At("prefix-suppression").Bool():
		return iface.NotSuppressed
	}
	return iface.SuppressedUnlessLoopback
}
