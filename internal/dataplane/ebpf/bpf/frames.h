// The headers that the program reads and writes, with the notes that it leaves on frames for itself and for the daemon.
#pragma once

#include <linux/if_ether.h>
#include <linux/ip.h>
#include <linux/ipv6.h>

#include "tables.h"

// Both headers begin with the version.
union ip_header {
	struct iphdr v4;
	struct ipv6hdr v6;
};

// The first byte of a frame on the peer device says what it is. Both are unicast and locally administered.
#define KIND_ROUTED 0x02
#define KIND_POPPING 0x06

// A note has this for an adjacency if the packet stays in this router.
#define NO_ADJACENCY 0xffff

// This takes the place of both addresses. Other versions of the program rely on `kind` and `program_id`.
struct pop_note {
	__u8 kind;
	__u8 unused;
	__u16 adjacency;
	__u32 program_id; // the adjacency means nothing to any other
	__u32 ethertype;  // once the label is gone
};

struct noted_header {
	struct pop_note note;
	__be16 ethertype;
};

// The daemon takes frames of this type from the peer device. IEEE 802 keeps the number for local use.
#define ETH_P_TOO_BIG ETH_P_802_EX1

// This takes the place of the source address and the EtherType of a frame that goes to the daemon.
struct too_big_note {
	__be32 excess; // in bytes
	__be16 ethertype;
	__be16 marker;
};

// The place in which those are put together, one for each processor. The stack would not do. For a process
// without CAP_PERFMON, Linux 6.1 refuses most writes to part of a word there, and 7.3 a buffer that is not yet written.
union scratch {
	__u32 key;
	__be32 label;
	__u32 ports;
	__u8 ttl;
	union ip_header ip;
	struct ethhdr ethernet;
	struct noted_header noted;
	struct too_big_note too_big;
};

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, 1);
	__uint(key_size, sizeof(__u32));
	__uint(value_size, sizeof(union scratch));
} segue_scratch SEC(".maps");

static __always_inline union scratch *scratch_space(void)
{
	return bpf_map_lookup_elem(&segue_scratch, &(__u32){0});
}
