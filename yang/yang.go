// Package yang holds segue's own YANG modules, for the daemon to hand to its clients.
package yang

import "embed"

// Modules has a file NAME.yang for each.
//
//go:embed *.yang
var Modules embed.FS
