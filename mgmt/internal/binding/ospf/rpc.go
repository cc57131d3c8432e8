// This file binds the RPCs of ietf-ospf (RFC 9129 2.9).

package ospf

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

var clearRPCs = []binding.ClearRPC{
	{Name: "ietf-ospf:clear-neighbor", Read: readClear},
	{Name: "ietf-ospf:clear-database", Read: readClear, Database: true},
}

func readClear(input tree.View) igp.Clear {
	return igp.Clear{Protocol: "ospf", Instance: input.At("routing-protocol-name").Text()}
}
