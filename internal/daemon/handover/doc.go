// Package handover is what passes between processes in segue upgrade. Package daemon decides what is handed over.
//
// The daemon starts the new binary as its successor, with a [Channel] between them. Each [Step] is answered by the next:
//
//	successor  Hello        it has started, and has accepted the configuration file
//	daemon     Settings     the locks, management's sockets and the running commit; nothing is committed from here on
//	successor  Prepared     it has opened those, and the state directory
//	daemon     Checkpoints  the protocols, which stand still from here on, and a channel for each VRF's BFD
//	successor  Resumed      its protocols are where the daemon's are, but have sent nothing
//	daemon     Sessions     on each of those channels: BFD's sessions and sockets
//	successor  Running      on the same: it has sent each session's next packet
//	daemon     Commit       the packets that have arrived meanwhile; the daemon ends
//
// Until Commit the successor has changed no route, and has sent nothing but BFD. So whatever goes wrong, the daemon can
// kill it and go on.
//
// Whoever started the first daemon watches its process ID, and a container ends with it. So that process stays, as a
// [Relay] between them and each later daemon.
//
//	message.go    the steps, and their format
//	channel.go    sending them, with their files
//	binary.go     which programs may be run
//	successor.go  starting one, and saying why it has failed
//	relay.go      the first process, after an upgrade
package handover
