package show

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/segue-routing/segue/ospf/packet"
)

// DescribeLSA writes an LSA's body for people, a line for each thing in it.
func DescribeLSA(body packet.Body, indent string) string {
	var fixed []string
	for _, flag := range []struct {
		packet.RouterFlags
		name string
	}{{packet.AreaBorder, "abr"}, {packet.ASBoundary, "asbr"}, {packet.VirtualLinkEndpoint, "virtual-link-end"}, {packet.NSSATranslator, "nssa-translator"}} {
		if body.Flags&flag.RouterFlags != 0 {
			fixed = append(fixed, flag.name)
		}
	}
	if body.Options != 0 {
		fixed = append(fixed, fmt.Sprintf("options %#x", body.Options))
	}
	if body.Priority != 0 {
		fixed = append(fixed, fmt.Sprint("priority ", body.Priority))
	}
	if body.Mask != 0 {
		fixed = append(fixed, "mask "+body.Mask.String())
	}
	if body.Reference.Type != 0 {
		fixed = append(fixed, fmt.Sprintf("for LSA %#x %s", body.Reference.Type, body.Reference.ID))
	}
	var text strings.Builder
	if len(fixed) > 0 {
		fmt.Fprintln(&text, indent+strings.Join(fixed, ", "))
	}
	for _, tlv := range body.TLVs {
		for _, line := range describeOSPFTLV(tlv) {
			fmt.Fprintln(&text, indent+line)
		}
	}
	return text.String()
}

// describeOSPFTLV returns a line with a TLV's name and value, and then its sub-TLVs on indented lines.
func describeOSPFTLV(tlv packet.TLV) []string {
	name := packet.Name(tlv)
	lines := []string{name + " " + fmt.Sprint(reflect.ValueOf(tlv).Elem())}
	if value, ok := tlv.(fmt.Stringer); ok {
		lines[0] = strings.TrimSpace(name + " " + value.String())
	}

	if parent, ok := tlv.(interface{ SubTLVs() packet.TLVs }); ok {
		for _, sub := range parent.SubTLVs() {
			for _, line := range describeOSPFTLV(sub) {
				lines = append(lines, "  "+line)
			}
		}
	}
	return lines
}
