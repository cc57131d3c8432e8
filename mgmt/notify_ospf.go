package mgmt

import "github.com/segue-routing/segue/mgmt/internal/tree"

func writeOSPFEvent(tree.Writer, Notification) {}
