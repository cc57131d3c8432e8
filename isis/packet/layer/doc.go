// Package layer offers the PDUs of isis/packet as layers of github.com/gopacket/gopacket. It is a package of its
// own so that the codec does not depend on gopacket. Its twin for OSPF is ospf/packet/layer.
//
// [ISIS] is the layer for a PDU. On Ethernet, an 802.2 LLC header comes before it. gopacket's own LLC layer does not
// know that IS-IS can follow, so this package has an [LLC] that does. There are three ways to use them:
//
//   - To build a frame, pass an Ethernet layer, [NewLLC] and an ISIS to gopacket.SerializeLayers.
//   - To decode with a gopacket.DecodingLayerParser, give it an LLC and an ISIS.
//   - To decode with gopacket.NewPacket or a PacketSource, call [Register] first.
//
// Importing the package adds [LayerTypeISIS] to gopacket's types, and changes nothing about how gopacket decodes.
//
//	layer.go  the ISIS layer
//	llc.go    the LLC layer, and Register
package layer
