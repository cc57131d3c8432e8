// Popping a label, which takes two passes.
//
// bpf_skb_adjust_room is the only helper that removes bytes behind the Ethernet header, and it takes only frames
// that arrived as IP. So the first pass decides everything, writes that in a note over the Ethernet header, and has the
// frame arrive again on the peer device with an IP EtherType. The second pass removes the label, and sends the frame.
#pragma once

#include "send.h"

#define LOOPBACK_IFINDEX 1

// The first byte of a frame on the peer device says what it is. Both are unicast and locally administered.
#define KIND_ROUTED 0x02
#define KIND_POPPING 0x06

// A note has this for an adjacency if the packet stays in this router.
#define NO_ADJACENCY 0xffff

// This takes the place of both addresses. Other versions of the program rely on `kind` and `program_id`.
struct pop_note {
	__u8 kind;
	__u8 unused[3];
	__u32 program_id; // the adjacency means nothing to any other
	__u16 adjacency;
	__u16 ethertype; // once the label is gone
};

struct noted_header {
	struct pop_note note;
	__be16 ethertype;
} __attribute__((packed, aligned(4)));

// The TTL that an IP packet has once its last label is gone (RFC 3443 3.5). These are the rules of Linux's own MPLS.
static __always_inline __u8 ttl_after_pop(struct packet *packet, __u8 ip_ttl)
{
	if (!packet->state->hide_ttl)
		return packet->top & MPLS_LS_TTL_MASK;
	return ip_ttl ? ip_ttl - 1 : 0;
}

static __always_inline long set_ipv4_ttl(struct packet *packet, struct iphdr *ip)
{
	// RFC 1624 3, equation 3. The TTL is the high byte of its word.
	__u8 ttl = ttl_after_pop(packet, ip->ttl);
	__u32 sum = (__u16)~bpf_ntohs(ip->check) + (__u16) ~(ip->ttl << 8) + (ttl << 8);
	sum = (sum & 0xffff) + (sum >> 16);
	sum = (sum & 0xffff) + (sum >> 16);
	ip->check = bpf_htons(~sum);
	ip->ttl = ttl;
	return bpf_skb_store_bytes(packet->skb, packet->payload, ip, sizeof(*ip), BPF_F_RECOMPUTE_CSUM);
}

static __always_inline long set_ipv6_ttl(struct packet *packet, struct ipv6hdr *ip)
{
	ip->hop_limit = ttl_after_pop(packet, ip->hop_limit);
	return bpf_skb_store_bytes(packet->skb, packet->payload, ip, sizeof(*ip), BPF_F_RECOMPUTE_CSUM);
}

static __always_inline long write_note(struct packet *packet, __u16 adjacency, __u16 ethertype)
{
	struct noted_header header = {
	    .note.kind = KIND_POPPING,
	    .note.program_id = packet->state->program_id,
	    .note.adjacency = adjacency,
	    .note.ethertype = ethertype,
	    .ethertype = ethertype == ETH_P_IPV6 ? bpf_htons(ETH_P_IPV6) : bpf_htons(ETH_P_IP),
	};
	return bpf_skb_store_bytes(packet->skb, 0, &header, ETH_HLEN, 0);
}

// begin_pop is the first pass.
static __always_inline int begin_pop(struct packet *packet, __u16 adjacency)
{
	if (!(packet->top & MPLS_LS_S_MASK)) {
		if (packet->skb->len < ETH_HLEN + LABEL_SIZE + sizeof(struct iphdr))
			return drop(packet, DROP_MALFORMED);
		if (write_note(packet, adjacency, ETH_P_MPLS_UC))
			return drop(packet, DROP_INTERNAL);
		// The kernel will take this frame for IP, so it could neither choose a queue for its flow nor have a
		// network card finish its checksum. The hash does the one, and the way out through the device the
		// other.
		bpf_set_hash(packet->skb, flow_hash(packet) | 1);
		return bpf_redirect(packet->state->device, 0);
	}

	union ip_header ip = {};
	__u16 ethertype = load_ip(packet, &ip);
	if (!ethertype)
		return drop(packet, DROP_MALFORMED);
	long error = ethertype == ETH_P_IP ? set_ipv4_ttl(packet, &ip.v4) : set_ipv6_ttl(packet, &ip.v6);
	if (error || write_note(packet, adjacency, ethertype))
		return drop(packet, DROP_INTERNAL);
	return bpf_redirect(packet->state->peer, BPF_F_INGRESS);
}

// finish_pop is the second pass. The packet must not be one that is still to be segmented.
static __always_inline int finish_pop(struct packet *packet, const struct pop_note *note)
{
	if (bpf_skb_adjust_room(packet->skb, -LABEL_SIZE, BPF_ADJ_ROOM_MAC, 0))
		return drop(packet, DROP_INTERNAL);
	if (note->adjacency != NO_ADJACENCY)
		return send_to(packet, adjacency_at(packet->state, note->adjacency), note->ethertype);

	// An IP packet goes to the kernel by lo, whose address is zero. The next label comes round to this program.
	struct ethhdr header = {.h_proto = bpf_htons(note->ethertype)};
	if (bpf_skb_store_bytes(packet->skb, 0, &header, sizeof(header), 0))
		return drop(packet, DROP_INTERNAL);
	return bpf_redirect(note->ethertype == ETH_P_MPLS_UC ? packet->state->peer : LOOPBACK_IFINDEX, BPF_F_INGRESS);
}
