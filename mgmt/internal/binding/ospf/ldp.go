// This file reads mpls/ldp of ietf-ospf (RFC 9129).

package ospf

// readLDPSync must follow the interfaces, since the one leaf is for them all.
func (r instanceReader) readLDPSync() {
	var names []string
	for _, i := range r.config.Interfaces {
		names = append(names, i.Name)
	}
	r.config.LDPSync = r.global.ReadLDPSync(r.instance.At("mpls/ldp/igp-sync"), r.config.RoutedFamilies(), names...)
}
