package ospf

import "github.com/segue-routing/segue/internal/router/ospfdata"

// Config has moved to package ospfdata.
type Config = ospfdata.Config
