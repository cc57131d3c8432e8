// Package layer offers the packets of ospf/packet as layers of github.com/gopacket/gopacket. It is a package of its
// own so that the codec does not depend on gopacket. Its twin for IS-IS is isis/packet/layer.
//
// [OSPF] is the layer for a packet of either version. It takes the place of gopacket's own OSPF layers, which cannot
// be serialized. There are three ways to use it:
//
//   - To build a frame, pass an Ethernet layer, an IP layer and an OSPF to gopacket.SerializeLayers. For OSPFv3, call
//     [OSPF.SetNetworkLayerForChecksum] first.
//   - To decode with a gopacket.DecodingLayerParser, give it an OSPF.
//   - To decode with gopacket.NewPacket or a PacketSource, call [Register] first.
//
// Importing the package adds [LayerTypeOSPF] to gopacket's types, and changes nothing about how gopacket decodes.
package layer
