package endpoint

import "fmt"

// Structure gives the lengths in bits of a SID's parts, in the order in which they come (RFC 8986 3.1). The
// block and the node together are the locator.
type Structure struct {
	Block    uint8 `json:"block"`
	Node     uint8 `json:"node"`
	Function uint8 `json:"function"`
	Argument uint8 `json:"argument"`
}

// Valid reports whether the parts fit in an address.
func (s Structure) Valid() bool {
	return int(s.Block)+int(s.Node)+int(s.Function)+int(s.Argument) <= 128
}

func (s Structure) String() string {
	return fmt.Sprintf("block %d node %d function %d argument %d", s.Block, s.Node, s.Function, s.Argument)
}
