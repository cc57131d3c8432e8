package gnmi

import (
	"hash/maphash"
	"slices"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// hashSeed is random, so that no neighbour or client can choose two paths or values that have the same hash.
var hashSeed = maphash.MakeSeed()

// place is the path of a data node. A subscriber keeps one for each leaf that it has been sent, and so they
// share what they have in common. The root's is nil.
type place struct {
	parent  *place
	element *pb.PathElem
	id      uint64 // a hash of the whole path
}

// child returns the place of a data node that is directly under this one.
func (p *place) child(node *tree.Node, omitModuleNames bool) *place {
	element := pathElement(node, omitModuleNames)
	var hash maphash.Hash
	hash.SetSeed(hashSeed)
	if p != nil {
		maphash.WriteComparable(&hash, p.id)
	}
	maphash.WriteComparable(&hash, node.Schema)
	for _, key := range node.Schema.Keys {
		_, _ = hash.WriteString(element.GetKey()[key] + "\x00") // No value can hold this character.
	}
	return &place{parent: p, element: element, id: hash.Sum64()}
}

// elements returns the path from the root.
func (p *place) elements() (path []*pb.PathElem) {
	for ; p != nil; p = p.parent {
		path = append(path, p.element)
	}
	slices.Reverse(path)
	return path
}

// isWithin reports whether a place is another, or is under it.
func (p *place) isWithin(other *place) bool {
	for ; p != nil; p = p.parent {
		if p.id == other.id {
			return true
		}
	}
	return false
}
