package mgmt

import "github.com/segue-routing/segue/mgmt/internal/tree"

func writeRouterEvent(tree.Writer, Notification) {}
