package yang

import "embed"

// Modules holds the text of each of segue's own modules, in a file NAME.yang at its top level.
//
//go:embed *.yang
var Modules embed.FS
