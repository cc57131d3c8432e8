package tilfa

import "github.com/segue-routing/segue/spf"

// Computer is the old name of PLR.
type Computer = PLR

// Wanted is the old name of Enabled.
func Wanted(network *spf.Network) bool { return Enabled(network) }
