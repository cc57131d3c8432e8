package ospf

import "time"

// PrepareRestart tells the neighbours that the router is about to restart. It reports false if graceful restart is off.
func (in *Instance) PrepareRestart(time.Time) bool { return false }

// ReadyToRestart reports whether the neighbours have answered PrepareRestart.
func (in *Instance) ReadyToRestart() bool { return true }

// Restarting reports whether a graceful restart is under way, or the job that ends it is yet to be handed over.
func (in *Instance) Restarting() bool { return false }
