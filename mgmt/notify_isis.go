package mgmt

import "github.com/segue-routing/segue/mgmt/internal/tree"

func writeISISEvent(tree.Writer, Notification) {}
