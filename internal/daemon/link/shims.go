package link

import "github.com/segue-routing/segue/internal/base/linux"

// GrowBuffers has moved to package linux.
var GrowBuffers = linux.GrowBuffers
