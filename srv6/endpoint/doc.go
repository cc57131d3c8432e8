// Package endpoint describes SRv6 SIDs for the codec, the computation and the
// kernel alike: what a SID's owner does with a packet, and how its bits divide.
package endpoint
