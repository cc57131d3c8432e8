// Package packet reads and writes the PDUs of the Label Distribution Protocol (RFC 5036 3).
//
// [Split] finds where a PDU ends in a session's stream of bytes, and [Decode] reads one. A [Writer] packs messages into
// PDUs. Whatever is wrong with the input is an [Error], which has the status code that the RFCs prescribe for it.
// A fault in a PDU's header is the error of Split or Decode. One in a message is that message's Err, since the messages
// before it still count, and so do those after it unless the fault is fatal.
//
//	pdu.go      the PDU and the LDP Identifier (RFC 5036 3.1, 2.2.2)
//	message.go  the kinds of message, and the TLVs that each may and must have (RFC 5036 3.5)
//	tlv.go      those TLVs (RFC 5036 3.3, 3.4; RFC 3478 2; RFC 5561 3; RFC 7552 6.1.1)
//	decode.go   reading a message, and judging it (RFC 5036 3.5.1.2)
//	encode.go   writing messages, and packing them into PDUs
//	fec.go      FEC elements (RFC 5036 3.4.1, RFC 5918 3)
//	status.go   status codes (RFC 5036 3.4.6, 3.9)
package packet
