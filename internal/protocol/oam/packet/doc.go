// Package packet reads and writes the messages of LSP ping (RFC 8029, RFC 8287), and those of ICMP that trace a path.
//
// The bytes may come from anyone. [Decode] and [DecodeICMP] never panic, and what they return shares the memory of
// their input. The fields' JSON is what "segue decode" prints.
//
//	message.go     echo requests and replies, and their TLVs (RFC 8029 3, 3.5 to 3.9)
//	code.go        return codes (RFC 8029 3.1, RFC 8287 9.5)
//	fec.go         the Target FEC Stack (RFC 8029 3.2, RFC 8287 5)
//	downstream.go  Downstream Mappings, detailed and deprecated (RFC 8029 3.4, A.2)
//	multipath.go   the addresses that take a packet to one downstream router (RFC 8029 3.4.1.1)
//	stack.go       label stacks as they are on the wire (RFC 3032 2.1)
//	icmp.go        ICMP, with a label stack as an extension (RFC 4884, RFC 4950)
package packet
