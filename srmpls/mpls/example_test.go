package mpls_test

import (
	"fmt"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// An index runs through the ranges of an SRGB in order.
func Example() {
	srgb := mpls.Block{{First: 16000, Last: 16099}, {First: 20000, Last: 20099}}
	fmt.Println(srgb, srgb.Valid(), srgb.Size())

	outer, _ := srgb.Label(7)
	inner, _ := srgb.Label(107)
	fmt.Println(mpls.Stack{outer, inner})

	fmt.Println(srgb.Index(20007))
	fmt.Println(srgb.Label(200))

	// Output:
	// 16000-16099,20000-20099 true 200
	// 16007/20007
	// 107 true
	// 0 false
}
