// Reading a packet, and the verdicts on it.
//
// Packets are read and written through helpers, which see to those that are shared or in several pieces.
//
// For a process without CAP_PERFMON the verifier also follows branches that only a speculating processor would take.
// So loops are unrolled, and a pointer that may be NULL comes only straight from a lookup. A function that is not
// inlined is verified once, and not for each way of reaching it, which is why a few are not.
#pragma once

#include <linux/in.h>
#include <linux/mpls.h>
#include <linux/pkt_cls.h>

#include "frames.h"

// The size of a label stack entry (RFC 3032 2.1).
#define LABEL_SIZE 4
// We look no deeper than this for the bottom of a stack, and for the labels that tell flows apart.
#define MAX_WALKED 32
#define MAX_HASHED 16

// The next program gets the packet, and after the last one the kernel does.
#define PASS_ON TC_ACT_UNSPEC

struct packet {
	struct __sk_buff *skb;
	struct state *state;
	union scratch *scratch;
	bool labelled;
	bool dropped; // it has been counted as that
	// The top label stack entry, in the host's order. For an IP packet it is what pushed labels inherit.
	__u32 top;
	// The offset of what follows the stack. It is zero if the stack is too deep to tell.
	__u32 payload;
};

static __always_inline void count_drop(struct packet *packet, enum drop_reason reason)
{
	__sync_fetch_and_add(&packet->state->drops[reason], 1);
	packet->dropped = true;
}

static __always_inline int drop(struct packet *packet, enum drop_reason reason)
{
	count_drop(packet, reason);
	return TC_ACT_SHOT;
}

static __always_inline void *look_up(struct packet *packet, void *table, __u32 key)
{
	packet->scratch->key = key;
	return bpf_map_lookup_elem(table, &packet->scratch->key);
}

// entry_index returns what the keys hold for a label, or for LABELS plus the number of a gateway.
static __always_inline __u32 entry_index(struct packet *packet, __u32 key)
{
	// Linux pads the values of an array to eight bytes, so each holds two.
	__u32 *pair = look_up(packet, &segue_keys, key / 2);
	return pair ? READ_ONCE(pair[key % 2]) : 0;
}

// load and store copy bytes of the frame to and from the scratch space. They return whether that has worked.
static __always_inline bool load(struct packet *packet, __u32 offset, __u32 size)
{
	return !bpf_skb_load_bytes(packet->skb, offset, packet->scratch, size);
}

static __always_inline bool store(struct packet *packet, __u32 offset, __u32 size, __u64 flags)
{
	return !bpf_skb_store_bytes(packet->skb, offset, packet->scratch, size, flags);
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

// find_payload returns the offset of what follows a stack of two labels or more. That is zero if the stack is too deep
// to tell, and negative if the frame ends first.
__noinline int find_payload(struct __sk_buff *skb)
{
	struct packet packet = {.skb = skb, .scratch = scratch_space()};
	if (!packet.scratch)
		return 0;
#pragma unroll
	for (int depth = 1; depth < MAX_WALKED; depth++) {
		if (!load(&packet, ETH_HLEN + depth * LABEL_SIZE, LABEL_SIZE))
			return -1;
		if (packet.scratch->label & bpf_htonl(MPLS_LS_S_MASK))
			return ETH_HLEN + (depth + 1) * LABEL_SIZE;
	}
	return 0;
}

// load_ip loads the header of the payload, and returns its EtherType. That is zero unless it is a whole IP header.
static __always_inline __u16 load_ip(struct packet *packet)
{
	if (!packet->payload || !load(packet, packet->payload, sizeof(struct iphdr)))
		return 0;
	__u8 version = packet->scratch->ip.v4.version;
	if (version == 4)
		return ETH_P_IP;
	return version == 6 && load(packet, packet->payload, sizeof(struct ipv6hdr)) ? ETH_P_IPV6 : 0;
}

// mix_transport adds a protocol to a hash, and any ports that follow an IP header of some size.
static __always_inline __u32 mix_transport(struct packet *packet, __u32 hash, __u8 protocol, __u32 header_size)
{
	bool has_ports = protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_SCTP;
	if (has_ports && load(packet, packet->payload + header_size, sizeof(packet->scratch->ports)))
		hash = mix(hash, packet->scratch->ports);
	return mix(hash, protocol);
}

// hash_labels covers entropy labels too (RFC 6790 4.3), but neither the class nor the TTL.
__noinline __u32 hash_labels(struct __sk_buff *skb, __u32 payload, __u32 hash)
{
	struct packet packet = {.skb = skb, .scratch = scratch_space()};
	if (!packet.scratch)
		return hash;
#pragma unroll
	for (int depth = 0; depth < MAX_HASHED; depth++) {
		__u32 offset = ETH_HLEN + depth * LABEL_SIZE;
		if (offset == payload || !load(&packet, offset, LABEL_SIZE))
			break;
		hash = mix(hash, bpf_ntohl(packet.scratch->label) >> MPLS_LS_LABEL_SHIFT);
	}
	return hash;
}

__noinline __u32 hash_ip(struct __sk_buff *skb, __u32 payload, __u32 hash)
{
	const __u16 more_fragments_and_offset = 0x3fff;
	struct packet packet = {.skb = skb, .scratch = scratch_space(), .payload = payload};
	if (!packet.scratch)
		return hash;
	const union ip_header *ip = &packet.scratch->ip;

	switch (load_ip(&packet)) {
	case ETH_P_IP:
		hash = mix(mix(hash, ip->v4.saddr), ip->v4.daddr);
		if (ip->v4.frag_off & bpf_htons(more_fragments_and_offset))
			return mix(hash, ip->v4.protocol);
		return mix_transport(&packet, hash, ip->v4.protocol, ip->v4.ihl * 4);
	case ETH_P_IPV6:
#pragma unroll
		for (int i = 0; i < 4; i++)
			hash = mix(mix(hash, ip->v6.saddr.in6_u.u6_addr32[i]), ip->v6.daddr.in6_u.u6_addr32[i]);
		return mix_transport(&packet, hash, ip->v6.nexthdr, sizeof(ip->v6));
	}
	return hash;
}

// flow_hash is the same for all the packets of a flow (RFC 4928 2). Each router has a seed of its own, or the flows
// that one sends over a link would all take the same link at the next.
static __always_inline __u32 flow_hash(struct packet *packet)
{
	__u32 hash = hash_labels(packet->skb, packet->payload, packet->state->hash_seed);
	return hash_ip(packet->skb, packet->payload, hash);
}
