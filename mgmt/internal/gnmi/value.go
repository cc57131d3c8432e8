package gnmi

import (
	"encoding/base64"
	"strconv"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// nodeValue is the data at one gNMI path. It is one node, or all the entries of a leaf-list or of a list without
// keys. It is never empty.
type nodeValue []*tree.Node

// encodeJSON returns the value in the JSON of RFC 7951 (gNMI 2.3.1). It calls claim with each amount of memory
// that it goes on to use, and stops if that fails.
func (v nodeValue) encodeJSON(claim func(bytes int) error) ([]byte, error) {
	if !isKeyless(v[0].Schema) {
		encoded := v[0].JSONValue()
		return encoded, claim(cap(encoded))
	}

	var encoded []byte
	separator := byte('[')
	for _, node := range v {
		before := cap(encoded)
		encoded = append(encoded, separator)
		encoded = append(encoded, node.JSONValue()...)
		if err := claim(cap(encoded) - before); err != nil {
			return nil, err
		}
		separator = ','
	}
	return append(encoded, ']'), nil
}

// decodeValue reads the value that a Set gives for a schema node (gNMI 2.2.3). Scalars become text, which package
// tree later checks against the node's type.
func decodeValue(value *pb.TypedValue, node *schema.Node) (*tree.Element, error) {
	switch v := value.GetValue().(type) {
	case *pb.TypedValue_JsonIetfVal:
		return decodeJSON(v.JsonIetfVal, node)
	case *pb.TypedValue_JsonVal:
		return decodeJSON(v.JsonVal, node)
	case *pb.TypedValue_StringVal:
		return tree.Scalar(v.StringVal), nil
	case *pb.TypedValue_AsciiVal:
		return tree.Scalar(v.AsciiVal), nil
	case *pb.TypedValue_IntVal:
		return tree.Scalar(strconv.FormatInt(v.IntVal, 10)), nil
	case *pb.TypedValue_UintVal:
		return tree.Scalar(strconv.FormatUint(v.UintVal, 10)), nil
	case *pb.TypedValue_BytesVal:
		return tree.Scalar(base64.StdEncoding.EncodeToString(v.BytesVal)), nil
	case *pb.TypedValue_BoolVal:
		// gNMI has no scalar for YANG's type empty, so true stands for a leaf that is present.
		if v.BoolVal && node.IsLeaf() && node.Type.Form() == schema.Empty {
			return tree.Scalar(""), nil
		}
		return tree.Scalar(strconv.FormatBool(v.BoolVal)), nil
	case *pb.TypedValue_LeaflistVal:
		return decodeLeafList(v.LeaflistVal, node)
	case nil:
		return nil, status.Error(codes.InvalidArgument, "an update has no value: give json_ietf_val, or use delete")
	}
	return nil, status.Errorf(codes.Unimplemented, "segue reads no %s: use json_ietf_val", chosenField(value))
}

func decodeLeafList(array *pb.ScalarArray, node *schema.Node) (*tree.Element, error) {
	var entries []*tree.Element
	for _, value := range array.GetElement() {
		entry, err := decodeValue(value, node)
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry)
	}
	return tree.Array(entries), nil
}

// decodeJSON reads a node's value. Some clients wrap the value in an object that names the node, as RESTCONF
// does. That is accepted too, unless the node has a child of its own name, which would make it ambiguous.
func decodeJSON(data []byte, node *schema.Node) (*tree.Element, error) {
	element, fault := tree.ReadMessage(data, tree.JSON)
	if fault != nil {
		return nil, fault
	}
	if element.Blank() { // gNMI 3.4.4
		return nil, status.Error(codes.InvalidArgument, "an update's value is null: give one, or use delete")
	}

	inner := element.Only()
	namesNode := inner != nil && (inner.Name() == node.Name || inner.Name() == node.FullName())
	if namesNode && node.Child(node.Name) == nil {
		return inner, nil
	}
	return element, nil
}
