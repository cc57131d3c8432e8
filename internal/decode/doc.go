// Package decode prints the IGP packets in a pcap or pcapng file.
package decode
