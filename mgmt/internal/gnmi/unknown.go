package gnmi

import (
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// refuseUnknown returns an error if a message, or any inside it, has a field or a value of an enumeration that
// this version of gNMI lacks. Protobuf would pass over it, and the rest might then mean something else.
func refuseUnknown(message protoreflect.Message) (err error) {
	name := message.Descriptor().Name()
	if unknown := message.GetUnknown(); len(unknown) > 0 {
		number, _, _ := protowire.ConsumeTag(unknown)
		return status.Errorf(codes.Unimplemented, "segue does not know field %d of %s: it has gNMI %s",
			number, name, serviceVersion())
	}

	message.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		switch {
		case field.IsMap(): // gNMI's only map holds strings.
		case field.Message() != nil && field.IsList():
			for i := 0; i < value.List().Len() && err == nil; i++ {
				err = refuseUnknown(value.List().Get(i).Message())
			}
		case field.Message() != nil:
			err = refuseUnknown(value.Message())
		case field.Enum() != nil && !field.IsList() && field.Enum().Values().ByNumber(value.Enum()) == nil:
			err = status.Errorf(codes.Unimplemented, "segue does not know %s %d in %s", field.Name(), value.Enum(), name)
		}
		return err == nil
	})
	return err
}

// chosenField returns the name of the field that is set in a message's one oneof, or "" if none is.
func chosenField(message proto.Message) protoreflect.Name {
	m := message.ProtoReflect()
	if field := m.WhichOneof(m.Descriptor().Oneofs().Get(0)); field != nil {
		return field.Name()
	}
	return ""
}

// soleExtension returns the extension (gNMI 2.7) of a request that may have only the one with a name, or nil if
// it has none. With an empty name it may have none.
func soleExtension(extensions []*gnmi_ext.Extension, allowed protoreflect.Name) (*gnmi_ext.Extension, error) {
	for _, extension := range extensions {
		if name := chosenField(extension); name != allowed || name == "" {
			return nil, status.Errorf(codes.Unimplemented,
				"this request cannot have the extension %q: segue has depth, for Get and Subscribe, and commit, for Set", name)
		}
	}
	switch len(extensions) {
	case 0:
		return nil, nil
	case 1:
		return extensions[0], nil
	}
	return nil, status.Errorf(codes.InvalidArgument, "the extension %q is given twice", allowed)
}
