// Putting labels on a packet, and sending it.
#pragma once

#include "packet.h"

// The daemon takes frames of this type from the peer device. IEEE 802 keeps the number for local use.
#define ETH_P_TOO_BIG ETH_P_802_EX1

// send_to sends a frame to a neighbour.
static __always_inline int send_to(struct packet *packet, const struct adjacency *adjacency, __u16 ethertype)
{
	struct ethhdr header = {.h_proto = bpf_htons(ethertype)};
	__builtin_memcpy(header.h_dest, adjacency->destination, ETH_ALEN);
	__builtin_memcpy(header.h_source, adjacency->source, ETH_ALEN);
	if (bpf_skb_store_bytes(packet->skb, 0, &header, sizeof(header), 0))
		return drop(packet, DROP_INTERNAL);
	return bpf_redirect(adjacency->ifindex, 0);
}

// push_labels puts a member's labels in the place of the top label, or on an IP packet. They all get the traffic class
// and the TTL of packet->top, and the last gets its bottom-of-stack bit.
static __always_inline bool push_labels(struct packet *packet, const struct set *set, struct member member, __u32 base)
{
	__u32 growth = (member.depth - packet->labelled) * LABEL_SIZE;
	if (growth && bpf_skb_change_head(packet->skb, growth, 0))
		return false;

	__u32 inherited = packet->top & (MPLS_LS_TC_MASK | MPLS_LS_TTL_MASK);
	__u32 last = member.depth - 1;
#pragma unroll
	for (int i = 0; i < MAX_PUSHED - 1; i++) {
		if (reached(i, last))
			break;
		__u32 label = set->labels[(member.first + i) % MAX_SET_LABELS];
		__be32 on_wire = bpf_htonl(label << MPLS_LS_LABEL_SHIFT | inherited);
		if (bpf_skb_store_bytes(packet->skb, ETH_HLEN + i * LABEL_SIZE, &on_wire, sizeof(on_wire), 0))
			return false;
	}

	// Only this one may overwrite bytes that the network card has summed.
	__u32 label = base + set->labels[(member.first + last) % MAX_SET_LABELS];
	__be32 on_wire = bpf_htonl(label << MPLS_LS_LABEL_SHIFT | (packet->top & ~MPLS_LS_LABEL_MASK));
	__u32 offset = ETH_HLEN + last * LABEL_SIZE;
	return !bpf_skb_store_bytes(packet->skb, offset, &on_wire, sizeof(on_wire), BPF_F_RECOMPUTE_CSUM);
}

// This takes the place of the source address and the EtherType of a frame that goes to the daemon.
struct too_big_note {
	__be32 excess; // in bytes
	__be16 ethertype;
	__be16 marker;
};

// report_too_big gives the daemon a packet that does not fit its link, to fragment or to answer (RFC 3032 3).
static __always_inline int report_too_big(struct packet *packet, __u32 excess)
{
	struct too_big_note note = {
	    .excess = bpf_htonl(excess),
	    .ethertype = packet->skb->protocol,
	    .marker = bpf_htons(ETH_P_TOO_BIG),
	};
	if (bpf_skb_store_bytes(packet->skb, ETH_ALEN, &note, sizeof(note), 0))
		return drop(packet, DROP_INTERNAL);
	count_drop(packet, DROP_TOO_BIG);
	return bpf_redirect(packet->state->device, 0);
}
