package ospf

import (
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Key returns package spf's name for the router that has an ID.
func Key(id packet.ID) spf.Key { return ospfdata.Key(id) }

// RouterID is the inverse of [Key]. It reports false for a node that is no router, such as a transit network.
func RouterID(key spf.Key) (id packet.ID, ok bool) { return ospfdata.RouterID(key) }
