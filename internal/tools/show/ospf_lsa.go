package show

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/segue-routing/segue/ospf/packet"
)

// DescribeLSA writes an LSA's body for people: a line for its fixed fields, and then one for each TLV.
// Every line starts with indent.
func DescribeLSA(body packet.Body, indent string) string {
	var text strings.Builder
	if fixed := describeFixedFields(body); len(fixed) > 0 {
		fmt.Fprintln(&text, indent+strings.Join(fixed, ", "))
	}
	for _, tlv := range body.TLVs {
		for _, line := range describeOSPFTLV(tlv) {
			fmt.Fprintln(&text, indent+line)
		}
	}
	return text.String()
}

// routerFlagNames names the bits of a router-LSA (RFC 2328 A.4.2, and RFC 3101 B).
var routerFlagNames = []struct {
	flag packet.RouterFlags
	name string
}{
	{packet.AreaBorder, "abr"},
	{packet.ASBoundary, "asbr"},
	{packet.VirtualLinkEndpoint, "virtual-link-end"},
	{packet.NSSATranslator, "nssa-translator"},
}

// describeFixedFields returns a phrase for each field before the TLVs that is not zero.
func describeFixedFields(body packet.Body) (fixed []string) {
	for _, bit := range routerFlagNames {
		if body.Flags&bit.flag != 0 {
			fixed = append(fixed, bit.name)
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
	return fixed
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
