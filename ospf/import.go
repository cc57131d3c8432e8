package ospf

import (
	"time"

	"github.com/segue-routing/segue/internal/igp"
)

// Import hands over all the routes that the instance is to advertise for other protocols, in order of prefix.
func (in *Instance) Import(time.Time, []igp.External) {}
