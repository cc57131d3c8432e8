// Putting labels on a packet, and sending it.
#pragma once

#include "packet.h"

// send_to sends a frame to a neighbour. The kernel takes the header off again for a link that has none.
static __always_inline int send_to(struct packet *packet, const struct adjacency *adjacency, __u16 ethertype)
{
	struct ethhdr *header = &packet->scratch->ethernet;
	__builtin_memcpy(header->h_dest, adjacency->destination, ETH_ALEN);
	__builtin_memcpy(header->h_source, adjacency->source, ETH_ALEN);
	header->h_proto = bpf_htons(ethertype);
	if (!store(packet, 0, ETH_HLEN, 0))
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
		packet->scratch->label = bpf_htonl(label << MPLS_LS_LABEL_SHIFT | inherited);
		if (!store(packet, ETH_HLEN + i * LABEL_SIZE, LABEL_SIZE, 0))
			return false;
	}

	// Only this one may overwrite bytes that the network card has summed.
	__u32 label = base + set->labels[(member.first + last) % MAX_SET_LABELS];
	packet->scratch->label = bpf_htonl(label << MPLS_LS_LABEL_SHIFT | (packet->top & ~MPLS_LS_LABEL_MASK));
	return store(packet, ETH_HLEN + last * LABEL_SIZE, LABEL_SIZE, BPF_F_RECOMPUTE_CSUM);
}

// report_too_big gives the daemon a packet that does not fit its link, to fragment or to answer (RFC 3032 3).
static __always_inline int report_too_big(struct packet *packet, __u32 excess)
{
	packet->scratch->too_big = (struct too_big_note){
	    .excess = bpf_htonl(excess),
	    .ethertype = packet->skb->protocol,
	    .marker = bpf_htons(ETH_P_TOO_BIG),
	};
	if (!store(packet, ETH_ALEN, sizeof(struct too_big_note), 0))
		return drop(packet, DROP_INTERNAL);
	count_drop(packet, DROP_TOO_BIG);
	return bpf_redirect(packet->state->device, 0);
}
