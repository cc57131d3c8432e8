package endpoint_test

import (
	"fmt"

	"github.com/segue-routing/segue/srv6/endpoint"
)

func Example() {
	// Read the code point that a router has advertised.
	advertised := endpoint.Behavior(53)
	fmt.Println(advertised)
	fmt.Println("function:", advertised.Function())
	fmt.Println("compressed:", advertised.Flavors().Has(endpoint.NextCSID))

	// Find the code point to advertise.
	fmt.Println("End with PSP and USD:", uint16(endpoint.End.With(endpoint.PSP|endpoint.USD)))
	// Output:
	// End.X+NEXT-CSID+PSP
	// function: End.X
	// compressed: true
	// End with PSP and USD: 29
}

func ExampleStructure() {
	structure := endpoint.Structure{Block: 32, Node: 16, Function: 16}
	fmt.Println(structure)
	fmt.Println("fits in an address:", structure.Valid())
	// Output:
	// block 32 node 16 function 16 argument 0
	// fits in an address: true
}
