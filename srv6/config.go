package srv6

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// FunctionBits is the length of the function in this router's SIDs (RFC 8986 3.1), and of a compressed SID.
const FunctionBits = 16

// RepairHold is how long an End.X SID keeps its repair once its adjacency is lost, while other routers converge.
const RepairHold = time.Minute

// OwnDepths is the limits that segue advertises and keeps to. Linux has none near them. It must not be changed.
var OwnDepths = spf.Depths{SegmentsLeft: 16, EndPop: 16, Encaps: 16, EndD: 16}

// Config is one protocol instance's SRv6 settings.
type Config struct {
	Locators   []Locator
	Persistent bool          // an adjacency that is lost keeps its End.X SIDs for good
	Hold       time.Duration // otherwise, it keeps them for this long
	TILFA      bool          // every interface is protected by TI-LFA with SRv6
}

// Locator is a prefix that this router takes SIDs from (RFC 8986 3.1).
type Locator struct {
	Name       string
	Prefix     netip.Prefix      // its length is a whole number of bytes
	Algorithm  spf.Algorithm     // whose paths lead to it
	Block      uint8             // how many of its bits it has in common with other routers' locators
	Compressed bool              // its SIDs have the NEXT-CSID flavor (RFC 9800 4.1)
	Anycast    bool              // other routers have it too, so it gives no End.X SIDs
	End        endpoint.Behavior // of the node's SID; zero for none
	Functions  []FunctionRange   // those that may be given out; there is at least one
}

// FunctionRange is the functions from First to Last, both included.
type FunctionRange struct{ First, Last uint16 }
