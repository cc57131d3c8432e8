package gnmi

import (
	"strings"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/protobuf/proto"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// organizations maps the first word of a module's name to the body that publishes the module.
var organizations = map[string]string{
	"ietf":  "IETF",
	"iana":  "IANA",
	"segue": "The segue project",
}

// capabilities answers the Capabilities RPC (gNMI 3.2).
func (c *call) capabilities(request *pb.CapabilityRequest) (*pb.CapabilityResponse, error) {
	if _, err := soleExtension(request.GetExtension(), ""); err != nil {
		return nil, err
	}
	response := &pb.CapabilityResponse{
		SupportedEncodings: []pb.Encoding{pb.Encoding_JSON_IETF, pb.Encoding_JSON},
		GNMIVersion:        serviceVersion(),
	}
	for _, module := range schema.Load().Modules {
		if !module.ImportOnly {
			response.SupportedModels = append(response.SupportedModels, modelData(module))
		}
	}
	return response, nil
}

func modelData(module *facts.Module) *pb.ModelData {
	firstWord, _, _ := strings.Cut(module.Name, "-")
	return &pb.ModelData{Name: module.Name, Organization: organizations[firstWord], Version: module.Revision}
}

// serviceVersion returns the version that the gnmi.proto which segue is built with declares.
func serviceVersion() string {
	fileOptions := pb.File_github_com_openconfig_gnmi_proto_gnmi_gnmi_proto.Options()
	return proto.GetExtension(fileOptions, pb.E_GnmiService).(string)
}
