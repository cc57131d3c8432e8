// Popping a label, which takes two passes.
//
// bpf_skb_adjust_room is the only helper that removes bytes behind the Ethernet header, and it takes only frames
// that arrived as IP. So the first pass decides everything, writes that in a note over the Ethernet header, and has the
// frame arrive again on the peer device with an IP EtherType. The second pass removes the label, and sends the frame.
#pragma once

#include "send.h"

#define LOOPBACK_IFINDEX 1

// The TTL that an IP packet has once its last label is gone (RFC 3443 3.5). These are the rules of Linux's own MPLS.
static __always_inline __u8 ttl_after_pop(struct packet *packet, __u8 ip_ttl)
{
	if (!packet->state->hide_ttl)
		return packet->top & MPLS_LS_TTL_MASK;
	return ip_ttl ? ip_ttl - 1 : 0;
}

static __always_inline bool set_ipv4_ttl(struct packet *packet, struct iphdr *ip)
{
	// RFC 1624 3, equation 3. The TTL is the high byte of its word.
	__u8 ttl = ttl_after_pop(packet, ip->ttl);
	__u32 sum = (__u16)~bpf_ntohs(ip->check) + (__u16) ~(ip->ttl << 8) + (ttl << 8);
	sum = (sum & 0xffff) + (sum >> 16);
	sum = (sum & 0xffff) + (sum >> 16);
	ip->check = bpf_htons(~sum);
	ip->ttl = ttl;
	return store(packet, packet->payload, sizeof(*ip), BPF_F_RECOMPUTE_CSUM);
}

static __always_inline bool set_ipv6_ttl(struct packet *packet, struct ipv6hdr *ip)
{
	ip->hop_limit = ttl_after_pop(packet, ip->hop_limit);
	return store(packet, packet->payload, sizeof(*ip), BPF_F_RECOMPUTE_CSUM);
}

static __always_inline bool write_note(struct packet *packet, __u16 adjacency, __u16 ethertype)
{
	packet->scratch->noted = (struct noted_header){
	    .note.kind = KIND_POPPING,
	    .note.program_id = packet->state->program_id,
	    .note.adjacency = adjacency,
	    .note.ethertype = ethertype,
	    .ethertype = ethertype == ETH_P_IPV6 ? bpf_htons(ETH_P_IPV6) : bpf_htons(ETH_P_IP),
	};
	return store(packet, 0, ETH_HLEN, 0);
}

// begin_pop is the first pass.
static __always_inline int begin_pop(struct packet *packet, __u16 adjacency)
{
	if (!(packet->top & MPLS_LS_S_MASK)) {
		if (packet->skb->len < ETH_HLEN + LABEL_SIZE + sizeof(struct iphdr))
			return drop(packet, DROP_MALFORMED);
		if (!write_note(packet, adjacency, ETH_P_MPLS_UC))
			return drop(packet, DROP_INTERNAL);
		// The kernel will take this frame for IP, so it could neither choose a queue for its flow nor have a
		// network card finish its checksum. The hash does the one, and the way out through the device the
		// other.
		bpf_set_hash(packet->skb, flow_hash(packet) | 1);
		return bpf_redirect(packet->state->device, 0);
	}

	union ip_header *ip = &packet->scratch->ip;
	__u16 ethertype = load_ip(packet);
	if (!ethertype)
		return drop(packet, DROP_MALFORMED);
	bool changed = ethertype == ETH_P_IP ? set_ipv4_ttl(packet, &ip->v4) : set_ipv6_ttl(packet, &ip->v6);
	if (!changed || !write_note(packet, adjacency, ethertype))
		return drop(packet, DROP_INTERNAL);
	return bpf_redirect(packet->state->peer, BPF_F_INGRESS);
}

// finish_pop is the second pass. The packet must not be one that is still to be segmented.
static __always_inline int finish_pop(struct packet *packet, struct pop_note note)
{
	if (bpf_skb_adjust_room(packet->skb, -LABEL_SIZE, BPF_ADJ_ROOM_MAC, 0))
		return drop(packet, DROP_INTERNAL);
	if (note.adjacency != NO_ADJACENCY)
		return send_to(packet, adjacency_at(packet->state, note.adjacency), note.ethertype);

	// An IP packet goes to the kernel by lo, whose address is zero. The next label comes round to this program.
	packet->scratch->ethernet = (struct ethhdr){.h_proto = bpf_htons(note.ethertype)};
	if (!store(packet, 0, ETH_HLEN, 0))
		return drop(packet, DROP_INTERNAL);
	return bpf_redirect(note.ethertype == ETH_P_MPLS_UC ? packet->state->peer : LOOPBACK_IFINDEX, BPF_F_INGRESS);
}
