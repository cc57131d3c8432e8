package yang

import "embed"

// Modules has a file NAME.yang for each.
//
//go:embed *.yang
var Modules embed.FS
