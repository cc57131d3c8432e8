package router

import (
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp"
)

// synchronizeLDP takes the news of the links on which LDP has become ready, or has ceased to be (RFC 5443 2).
func (p *Protocols) synchronizeLDP(time.Time, []ldp.Link) {}
