// Package decode prints the IGP packets in a pcap or pcapng file.
//
//	file.go               the file's formats and limits
//	capture.go            its frames, which linklayer.go and ip.go find the packets in
//	print.go              the output, with isis.go and ospf.go
package decode
