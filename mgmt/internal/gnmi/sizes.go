package gnmi

import (
	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// These estimate, in bytes, what things take in memory. They err on the large side. A test in package remote
// weighs the heap to check that they do.
const (
	// subscriberSize covers a subscriber's goroutines, its window for requests, and one batch before it is encoded.
	subscriberSize = 12 * batchSize
	// selectorSize covers a selector, with the subscription that has it.
	selectorSize = 300
	// stepSize covers a step of a schema path.
	stepSize = 80
	// keysSize covers the map of a step or a path element that has keys.
	keysSize = 450
	// updateSize covers an Update, without its path's elements and its value.
	updateSize = 400
	// placeSize covers a place, with its entries in a sample and in the index of that.
	placeSize = 80
)

func mapSize(keys map[string]string) int {
	if len(keys) == 0 {
		return 0
	}
	size := keysSize
	for _, value := range keys {
		size += len(value)
	}
	return size
}

// elementSize leaves out the element itself unless it has keys, because all the others are shared.
func elementSize(element *pb.PathElem) int { return placeSize + mapSize(element.GetKey()) }

func pathsSize(paths []tree.Path) int {
	size := selectorSize
	for _, path := range paths {
		for _, step := range path {
			size += stepSize + mapSize(step.Keys)
		}
	}
	return size
}
