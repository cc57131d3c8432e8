// The program of segue's eBPF data plane. It runs at the ingress of the interfaces that accept labels, and of our own
// peer device. ../doc.go follows a packet through it.
//
//   tables.h   what the daemon tells it
//   packet.h   reading a packet, and hashing its flow
//   choose.h   next hops and their repairs
//   send.h     pushing and swapping labels
//   pop.h      popping one
#include <linux/if_packet.h>

#include "choose.h"
#include "pop.h"

#define HIDDEN_TTL 255

static __always_inline void count(struct entry *entry, __u32 bytes)
{
	__sync_fetch_and_add(&entry->packets, 1);
	__sync_fetch_and_add(&entry->bytes, bytes);
}

// forward does what an entry says.
static __always_inline int forward(struct packet *packet, struct entry *entry)
{
	__u32 size = packet->skb->len - ETH_HLEN;
	__u64 target = READ_ONCE(entry->target);
	__u32 set_id = target >> 32;
	__u16 popped_for = NO_ADJACENCY;

	if (set_id != SET_LOCAL) {
		const struct set *set = bpf_map_lookup_elem(&segue_sets, &set_id);
		if (!set)
			return drop(packet, DROP_NO_NEXT_HOP);
		const struct member *chosen = choose_member(packet, set);
		if (!chosen) // After a restart its adjacency may be yet to come, and the stale entry is better than
		             // none.
			return packet->state->has_predecessor ? PASS_ON : drop(packet, DROP_NO_NEXT_HOP);

		struct member member = *chosen;
		const struct adjacency *adjacency = adjacency_at(packet->state, member.adjacency);
		if (!adjacency->resolved)
			return drop(packet, DROP_UNRESOLVED);
		__u32 size_on_link = size + (member.depth - packet->labelled) * LABEL_SIZE;
		__u32 mtu = READ_ONCE(adjacency->mtu);
		if (size_on_link > mtu)
			return report_too_big(packet, size_on_link - mtu);

		if (member.depth || !packet->labelled) {
			if (member.depth && !push_labels(packet, set, member, target))
				return drop(packet, DROP_INTERNAL);
			count(entry, size);
			return send_to(packet, adjacency,
			               member.depth ? ETH_P_MPLS_UC : bpf_ntohs(packet->skb->protocol));
		}
		popped_for = member.adjacency;
	}

	int verdict = begin_pop(packet, popped_for);
	if (verdict == TC_ACT_REDIRECT)
		count(entry, size);
	return verdict;
}

// The functions that admit a packet return its entry. If they return NULL, they have set the verdict.

static __always_inline struct entry *refuse(int *verdict, int value)
{
	*verdict = value;
	return NULL;
}

// admit_labelled looks a packet up by its top label (RFC 3031 3.13).
static __always_inline struct entry *admit_labelled(struct packet *packet, int *verdict)
{
	__be32 on_wire;
	if (bpf_skb_load_bytes(packet->skb, ETH_HLEN, &on_wire, sizeof(on_wire)))
		return refuse(verdict, drop(packet, DROP_MALFORMED));
	packet->labelled = true;
	packet->top = bpf_ntohl(on_wire);

	__u32 index = entry_index(packet->top >> MPLS_LS_LABEL_SHIFT);
	if (!index) {
		// The label may be a predecessor's, or that of another program on this host.
		if (!packet->state->has_predecessor)
			count_drop(packet, DROP_UNKNOWN_LABEL);
		return refuse(verdict, PASS_ON);
	}
	struct entry *entry = bpf_map_lookup_elem(&segue_entries, &index);
	if (!entry)
		return refuse(verdict, drop(packet, DROP_UNKNOWN_LABEL));

	// The kernel's own MPLS hands whole TCP bursts across a veth. They come back from the device in segments.
	if (packet->skb->gso_size)
		return refuse(verdict, bpf_redirect(packet->state->device, 0));
	if (!walk_stack(packet))
		return refuse(verdict, drop(packet, DROP_MALFORMED));

	// RFC 3032 2.4.2. The kernel drops the packet, once any packet socket has seen it.
	if ((packet->top & MPLS_LS_TTL_MASK) <= 1) {
		count_drop(packet, DROP_TTL_EXPIRED);
		return refuse(verdict, PASS_ON);
	}
	packet->top--;
	return entry;
}

// admit_routed looks up a packet that the kernel has routed to one of our gateways. The destination address of the
// frame ends with the gateway's number.
static __always_inline struct entry *admit_routed(struct packet *packet, const __u8 *destination, int *verdict)
{
	__u32 gateway = destination[3] << 16 | destination[4] << 8 | destination[5];
	__u32 index = destination[0] == KIND_ROUTED ? entry_index(LABELS + gateway) : 0;
	struct entry *entry = index ? bpf_map_lookup_elem(&segue_entries, &index) : NULL;
	if (!entry)
		return refuse(verdict, packet->state->has_predecessor ? PASS_ON : drop(packet, DROP_NO_NEXT_HOP));

	// RFC 3032 2.4.3. If the packet is not the host's own, the kernel has already taken one off its TTL.
	__u8 ttl = HIDDEN_TTL;
	bool is_ipv4 = packet->skb->protocol == bpf_htons(ETH_P_IP);
	__u32 ttl_offset = is_ipv4 ? offsetof(struct iphdr, ttl) : offsetof(struct ipv6hdr, hop_limit);
	if (!packet->state->hide_ttl && bpf_skb_load_bytes(packet->skb, ETH_HLEN + ttl_offset, &ttl, sizeof(ttl)))
		return refuse(verdict, drop(packet, DROP_MALFORMED));
	packet->top = MPLS_LS_S_MASK | ttl;
	packet->payload = ETH_HLEN;
	return entry;
}

// admit_from_peer sorts the frames on the peer device that are not labelled.
static __always_inline struct entry *admit_from_peer(struct packet *packet, int *verdict)
{
	const __u8 group_bit = 0x01;
	union {
		__u8 destination[ETH_ALEN];
		struct pop_note note;
	} start;
	__u32 protocol = packet->skb->protocol;
	bool is_ip = protocol == bpf_htons(ETH_P_IP) || protocol == bpf_htons(ETH_P_IPV6);
	if (!is_ip || bpf_skb_load_bytes(packet->skb, 0, &start, sizeof(start)))
		return refuse(verdict, PASS_ON);

	if (start.destination[0] & group_bit) // what IPv6 says on any link
		return refuse(verdict, TC_ACT_SHOT);
	if (start.note.kind != KIND_POPPING)
		return admit_routed(packet, start.destination, verdict);
	if (start.note.program_id != packet->state->program_id)
		return refuse(verdict, PASS_ON);
	return refuse(verdict, finish_pop(packet, &start.note));
}

// is_for_this_interface is false for a frame to another station, and for one that a VLAN's own interface will get.
static __always_inline bool is_for_this_interface(struct __sk_buff *skb)
{
	return skb->pkt_type == PACKET_HOST && !skb->vlan_present;
}

SEC("tc")
int segue_mpls(struct __sk_buff *skb)
{
	__u32 zero = 0;
	struct packet packet = {.skb = skb, .state = bpf_map_lookup_elem(&segue_state, &zero)};
	if (!packet.state)
		return PASS_ON;

	bool is_mpls = skb->protocol == bpf_htons(ETH_P_MPLS_UC);
	if (skb->ifindex != packet.state->peer) {
		if (!is_mpls || !is_for_this_interface(skb))
			return PASS_ON;
	} else if (skb->gso_size) {
		// Someone has turned the device's offloads on. No such packet may be resized, or leave with a label.
		return drop(&packet, DROP_INTERNAL);
	}

	int verdict = PASS_ON;
	struct entry *entry = is_mpls ? admit_labelled(&packet, &verdict) : admit_from_peer(&packet, &verdict);
	return entry ? forward(&packet, entry) : verdict;
}
