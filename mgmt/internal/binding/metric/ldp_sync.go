package metric

import "github.com/segue-routing/segue/internal/router/igp"

var ldpSyncWaiting = Family{
	Name:   "segue_ldp_sync_waiting",
	Help:   "Whether an IGP keeps traffic off an interface because LDP is not ready on it.",
	Labels: "protocol instance_name interface",
}

// AddLDPSync reports an interface's synchronisation with LDP, if it has any.
func (in Instance) AddLDPSync(interfaceName string, sync igp.Sync) {
	if sync.State != igp.NotSyncing {
		in.Add(ldpSyncWaiting, OneIf(sync.Waiting()), interfaceName)
	}
}
