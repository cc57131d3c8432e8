// Reading a packet, and the verdicts on it.
//
// Packets are read and written through helpers, which see to those that are shared or in several pieces. Loops are
// unrolled, because the verifier follows no loop for a process without CAP_PERFMON.
#pragma once

#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/mpls.h>
#include <linux/pkt_cls.h>

#include "tables.h"

// The size of a label stack entry (RFC 3032 2.1).
#define LABEL_SIZE 4
// We look no deeper than this for the bottom of a stack.
#define MAX_WALKED 32

// The next program gets the packet, and after the last one the kernel does.
#define PASS_ON TC_ACT_UNSPEC

struct packet {
	struct __sk_buff *skb;
	struct state *state;
	bool labelled;
	// The top label stack entry, in the host's order. For an IP packet it is what pushed labels inherit.
	__u32 top;
	// The offset of what follows the stack. It is zero if the stack is too deep to tell.
	__u32 payload;
	__u32 label_hash;
};

static __always_inline void count_drop(struct packet *packet, enum drop_reason reason)
{
	__sync_fetch_and_add(&packet->state->drops[reason], 1);
}

static __always_inline int drop(struct packet *packet, enum drop_reason reason)
{
	count_drop(packet, reason);
	return TC_ACT_SHOT;
}

// reached says whether a loop has had all its turns. It hides their number from the compiler, which would not unroll
// the loop.
static __always_inline bool reached(__u32 turn, __u32 turns)
{
	barrier_var(turns);
	return turn >= turns;
}

static __always_inline __u32 mix(__u32 hash, __u32 value)
{
	hash = (hash ^ value) * 0x9e3779b1; // 2^32 divided by the golden ratio
	return hash ^ hash >> 15;
}

// walk_stack finds the payload of a labelled packet, and hashes its labels. It returns false if the frame ends first.
static __always_inline bool walk_stack(struct packet *packet)
{
	__u32 label = packet->top;
	packet->label_hash = 0;
	packet->payload = 0;
#pragma unroll
	for (int depth = 1; depth <= MAX_WALKED; depth++) {
		__u32 next = ETH_HLEN + depth * LABEL_SIZE;
		packet->label_hash = mix(packet->label_hash, label >> MPLS_LS_LABEL_SHIFT);
		if (label & MPLS_LS_S_MASK) {
			packet->payload = next;
			return packet->skb->len > next;
		}

		__be32 on_wire;
		if (bpf_skb_load_bytes(packet->skb, next, &on_wire, sizeof(on_wire)))
			return false;
		label = bpf_ntohl(on_wire);
	}
	return true;
}

// Both headers begin with the version.
union ip_header {
	struct iphdr v4;
	struct ipv6hdr v6;
};

// load_ip reads the header of the payload, and returns its EtherType. That is zero unless it is a whole IP header.
static __always_inline __u16 load_ip(struct packet *packet, union ip_header *ip)
{
	if (!packet->payload || bpf_skb_load_bytes(packet->skb, packet->payload, &ip->v4, sizeof(ip->v4)))
		return 0;
	if (ip->v4.version == 4)
		return ETH_P_IP;
	if (ip->v4.version != 6 || bpf_skb_load_bytes(packet->skb, packet->payload, &ip->v6, sizeof(ip->v6)))
		return 0;
	return ETH_P_IPV6;
}

// ports_at returns both ports of a transport header, or zero if the protocol has none.
static __always_inline __u32 ports_at(struct packet *packet, __u32 offset, __u8 protocol)
{
	__u32 ports = 0;
	if (protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_SCTP)
		bpf_skb_load_bytes(packet->skb, packet->payload + offset, &ports, sizeof(ports));
	return ports;
}

// flow_hash is the same for all the packets of a flow (RFC 4928 2). Each router has a seed of its own, or the flows
// that one sends over a link would all take the same link at the next.
static __always_inline __u32 flow_hash(struct packet *packet)
{
	const __u16 more_fragments_and_offset = 0x3fff;
	union ip_header ip = {};
	__u32 hash = mix(packet->state->hash_seed, packet->label_hash);

	switch (load_ip(packet, &ip)) {
	case ETH_P_IP:
		hash = mix(mix(hash, ip.v4.saddr), ip.v4.daddr);
		if (!(ip.v4.frag_off & bpf_htons(more_fragments_and_offset)))
			hash = mix(hash, ports_at(packet, ip.v4.ihl * 4, ip.v4.protocol));
		return mix(hash, ip.v4.protocol);
	case ETH_P_IPV6:
#pragma unroll
		for (int i = 0; i < 4; i++)
			hash = mix(mix(hash, ip.v6.saddr.in6_u.u6_addr32[i]), ip.v6.daddr.in6_u.u6_addr32[i]);
		hash = mix(hash, ports_at(packet, sizeof(ip.v6), ip.v6.nexthdr));
		return mix(hash, ip.v6.nexthdr);
	}
	return hash;
}
