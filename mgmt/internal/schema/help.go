package schema

import (
	"sync"

	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// Help returns what the schema's file tells people of a node.
func (n *Node) Help() facts.Help { return helpByPath()[n.fullPath()] }

// helpByPath reads the file a second time. Only completion calls it, so a daemon never holds these texts.
var helpByPath = sync.OnceValue(func() map[string]facts.Help {
	help := map[string]facts.Help{}
	readSchema(func(n *Node, h facts.Help) { help[n.fullPath()] = h })
	return help
})

func (n *Node) fullPath() string {
	if n.Parent == nil {
		return ""
	}
	return n.Parent.fullPath() + "/" + n.FullName()
}
