// The program of segue's eBPF data plane. It runs at the ingress of the interfaces that accept labels, and of our own
// peer device. ../doc.go follows a packet through it.
//
//   tables.h   what the daemon tells it
//   frames.h   headers, and the notes that we leave on frames
//   packet.h   reading a packet, and hashing its flow
//   choose.h   next hops and their repairs
//   send.h     pushing and swapping labels
//   pop.h      popping one
#include <linux/if_packet.h>

#include "choose.h"
#include "pop.h"

#define HIDDEN_TTL 255

// leave_or_drop is for a packet that we have no way for. After a restart, the stale entry may have one.
static __always_inline int leave_or_drop(struct packet *packet, enum drop_reason reason)
{
	return packet->state->has_predecessor ? PASS_ON : drop(packet, reason);
}

// apply does what an entry's target says.
static __always_inline int apply(struct packet *packet, __u64 target, __u32 size)
{
	__u32 set_id = target >> 32;
	if (set_id == SET_LOCAL)
		return begin_pop(packet, NO_ADJACENCY);
	const struct set *set = look_up(packet, &segue_sets, set_id);
	if (!set)
		return drop(packet, DROP_NO_NEXT_HOP);
	__u64 usable = usable_members(packet->state, set, set_id);
	if (!usable)
		return leave_or_drop(packet, DROP_NO_NEXT_HOP);

	struct member member = choose_member(packet, set, usable);
	const struct adjacency *adjacency = adjacency_at(packet->state, member.adjacency);
	if (!adjacency->resolved)
		return leave_or_drop(packet, DROP_UNRESOLVED);
	// RFC 3031 3.22. The rest of a stack must not be stripped, since we do not know where it leads.
	if (adjacency->takes_only_ip && !(packet->top & MPLS_LS_S_MASK))
		return drop(packet, DROP_NO_NEXT_HOP);
	__u32 size_on_link = size + (member.depth - packet->labelled) * LABEL_SIZE;
	__u32 mtu = READ_ONCE(adjacency->mtu);
	if (size_on_link > mtu)
		return report_too_big(packet, size_on_link - mtu);

	if (!member.depth && packet->labelled)
		return begin_pop(packet, member.adjacency);
	if (member.depth && !push_labels(packet, set, member, target))
		return drop(packet, DROP_INTERNAL);
	return send_to(packet, adjacency, member.depth ? ETH_P_MPLS_UC : bpf_ntohs(packet->skb->protocol));
}

// forward sends a packet by the entry at an index, and counts it there.
static __always_inline int forward(struct packet *packet, __u32 index)
{
	struct entry *entry = look_up(packet, &segue_entries, index);
	if (!entry)
		return drop(packet, DROP_UNKNOWN_LABEL);

	__u32 size = packet->skb->len - ETH_HLEN;
	int verdict = apply(packet, READ_ONCE(entry->target), size);
	if (verdict == TC_ACT_REDIRECT && !packet->dropped) {
		__sync_fetch_and_add(&entry->packets, 1);
		__sync_fetch_and_add(&entry->bytes, size);
	}
	return verdict;
}

// The functions that admit a packet either return a verdict, or set the index of its entry and return this.
#define ADMITTED (-2)

// admit_labelled looks a packet up by its top label (RFC 3031 3.13).
static __always_inline int admit_labelled(struct packet *packet, __u32 *index)
{
	if (!load(packet, ETH_HLEN, LABEL_SIZE))
		return drop(packet, DROP_MALFORMED);
	packet->labelled = true;
	packet->top = bpf_ntohl(packet->scratch->label);

	*index = entry_index(packet, packet->top >> MPLS_LS_LABEL_SHIFT);
	if (!*index) {
		// The label may be a predecessor's, or that of another program on this host.
		if (!packet->state->has_predecessor)
			count_drop(packet, DROP_UNKNOWN_LABEL);
		return PASS_ON;
	}

	// The kernel's own MPLS hands whole TCP bursts across a veth. They come back from the device in segments.
	if (packet->skb->gso_size)
		return bpf_redirect(packet->state->device, 0);
	// A negative offset, taken as unsigned, is beyond the end of any frame too.
	packet->payload = packet->top & MPLS_LS_S_MASK ? ETH_HLEN + LABEL_SIZE : find_payload(packet->skb);
	if (packet->payload >= packet->skb->len)
		return drop(packet, DROP_MALFORMED);

	// RFC 3032 2.4.2. The kernel drops the packet, once any packet socket has seen it.
	if ((packet->top & MPLS_LS_TTL_MASK) <= 1) {
		count_drop(packet, DROP_TTL_EXPIRED);
		return PASS_ON;
	}
	packet->top--;
	return ADMITTED;
}

// admit_routed looks up a packet that the kernel has routed to one of our gateways. The destination address of the
// frame ends with the gateway's number.
static __always_inline int admit_routed(struct packet *packet, __u32 *index)
{
	const __u8 *destination = packet->scratch->ethernet.h_dest;
	if (destination[0] != KIND_ROUTED)
		return leave_or_drop(packet, DROP_NO_NEXT_HOP);
	__u32 gateway = destination[3] << 16 | destination[4] << 8 | destination[5];
	*index = entry_index(packet, LABELS + gateway);
	if (!*index)
		return leave_or_drop(packet, DROP_NO_NEXT_HOP);

	// RFC 3032 2.4.3. If the packet is not the host's own, the kernel has already taken one off its TTL.
	packet->scratch->ttl = HIDDEN_TTL;
	bool is_ipv4 = packet->skb->protocol == bpf_htons(ETH_P_IP);
	__u32 ttl_offset = is_ipv4 ? offsetof(struct iphdr, ttl) : offsetof(struct ipv6hdr, hop_limit);
	if (!packet->state->hide_ttl && !load(packet, ETH_HLEN + ttl_offset, 1))
		return drop(packet, DROP_MALFORMED);
	packet->top = MPLS_LS_S_MASK | packet->scratch->ttl;
	packet->payload = ETH_HLEN;
	return ADMITTED;
}

// admit_from_peer sorts the frames on the peer device that are not labelled.
static __always_inline int admit_from_peer(struct packet *packet, __u32 *index)
{
	const __u8 group_bit = 0x01;
	const struct pop_note *note = &packet->scratch->noted.note;
	__u32 protocol = packet->skb->protocol;
	bool is_ip = protocol == bpf_htons(ETH_P_IP) || protocol == bpf_htons(ETH_P_IPV6);
	if (!is_ip || !load(packet, 0, ETH_HLEN))
		return PASS_ON;

	if (note->kind & group_bit) // what IPv6 says on any link
		return TC_ACT_SHOT;
	if (note->kind != KIND_POPPING)
		return admit_routed(packet, index);
	if (note->program_id != packet->state->program_id)
		return PASS_ON;
	return finish_pop(packet, *note);
}

// is_for_this_interface is false for a frame to another station, and for one that a VLAN's own interface will get.
static __always_inline bool is_for_this_interface(struct __sk_buff *skb)
{
	return skb->pkt_type == PACKET_HOST && !skb->vlan_present;
}

SEC("tc")
int segue_mpls(struct __sk_buff *skb)
{
	struct packet packet = {.skb = skb, .state = bpf_map_lookup_elem(&segue_state, &(__u32){0})};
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

	packet.scratch = scratch_space();
	if (!packet.scratch)
		return PASS_ON;
	__u32 index = 0;
	int verdict = is_mpls ? admit_labelled(&packet, &index) : admit_from_peer(&packet, &index);
	return verdict == ADMITTED ? forward(&packet, index) : verdict;
}
