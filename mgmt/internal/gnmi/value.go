package gnmi

import (
	"bytes"
	"encoding/base64"
	"slices"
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

// encodeJSON returns the value in the JSON of RFC 7951 (gNMI 2.3.1).
func (v nodeValue) encodeJSON() []byte {
	if !isKeyless(v[0].Schema) {
		return v[0].JSONValue()
	}
	entries := make([][]byte, len(v))
	for i, node := range v {
		entries[i] = node.JSONValue()
	}
	return slices.Concat([]byte("["), bytes.Join(entries, []byte(",")), []byte("]"))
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
	}
	return nil, status.Error(codes.InvalidArgument, "an update has no value of a type that segue reads: use json_ietf_val")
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

	inner := element.Only()
	namesNode := inner != nil && (inner.Name() == node.Name || inner.Name() == node.FullName())
	if namesNode && node.Child(node.Name) == nil {
		return inner, nil
	}
	return element, nil
}
