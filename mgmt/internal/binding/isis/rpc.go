// This file binds the RPCs of ietf-isis (RFC 9130 3).

package isis

import (
	"strings"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

var clearRPCs = []binding.ClearRPC{
	{Name: "ietf-isis:clear-adjacency", Read: readClear, RetagFault: retagBadLevel},
	{Name: "ietf-isis:clear-database", Read: readClear, RetagFault: retagBadLevel, Database: true},
}

func readClear(input tree.View) igp.Clear {
	what := igp.Clear{Protocol: "isis", Instance: input.At("routing-protocol-instance-name").Text()}
	switch input.At("level").Text() {
	case "level-1":
		what.Level = 1
	case "level-2":
		what.Level = 2
	}
	return what
}

// retagBadLevel gives the error that both RPCs' descriptions ask for when the level is not one.
func retagBadLevel(fault *tree.Error) {
	if strings.HasSuffix(fault.Path, "/level") && fault.Tag == tree.InvalidValue {
		fault.Tag = tree.DataMissing
		fault.AppTag = "bad-isis-level"
	}
}
