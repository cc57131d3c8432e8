// Choosing a next hop. Repairs happen here, for each packet, which is why the daemon need only say what has failed.
#pragma once

#include "packet.h"

// live_members returns the mask of those whose adjacency is alive.
__noinline __u64 live_members(__u32 set_id)
{
	const struct set *set = bpf_map_lookup_elem(&segue_sets, &set_id);
	struct state *state = bpf_map_lookup_elem(&segue_state, &(__u32){0});
	if (!set || !state)
		return 0;

	__u64 alive = 0;
#pragma unroll
	for (int i = 0; i < MAX_MEMBERS; i++) {
		if (reached(i, set->size))
			break;
		alive |= (__u64)adjacency_at(state, set->members[i].adjacency)->alive << i;
	}
	return alive;
}

// live_repair returns the live members of the first repair that has any, and is for a dead member. There may be none.
__noinline __u64 live_repair(__u32 set_id, __u64 alive)
{
	const struct set *set = bpf_map_lookup_elem(&segue_sets, &set_id);
	if (!set)
		return 0;
#pragma unroll
	for (int i = 0; i < MAX_OWN_MEMBERS; i++) {
		bool is_dead = !(alive >> i & 1);
		if (is_dead && set->repairs[i] & alive)
			return set->repairs[i] & alive;
	}
	return 0;
}

// usable_members returns the mask of the members that a set uses now. If one of its own is dead and has a repair with
// a live member, they are the live ones of that repair, and otherwise its own live ones. This is the rule of
// Liveness.Forwarding in the daemon.
static __always_inline __u64 usable_members(struct state *state, const struct set *set, __u32 set_id)
{
	if (set->own == 1 && adjacency_at(state, set->members[0].adjacency)->alive)
		return 1;

	__u64 alive = live_members(set_id);
	__u64 own = (1ULL << set->own) - 1;
	__u64 repair = own & ~alive ? live_repair(set_id, alive) : 0;
	return repair ? repair : own & alive;
}

static __always_inline __u64 without_lowest_bit(__u64 mask)
{
	return mask & (mask - 1);
}

// nth_bit returns the position of one of a mask's bits, counting from zero.
__noinline __u32 nth_bit(__u64 mask, __u32 n)
{
#pragma unroll
	for (int i = 0; i < MAX_MEMBERS - 1; i++) {
		if (reached(i, n))
			break;
		mask = without_lowest_bit(mask);
	}
	return __builtin_popcountll(~mask & (mask - 1));
}

// choose_member returns the one of some members that a packet's flow takes. There is at least one.
static __always_inline struct member choose_member(struct packet *packet, const struct set *set, __u64 usable)
{
	if (usable == 1)
		return set->members[0];

	__u32 n = 0;
	if (without_lowest_bit(usable))
		n = (__u64)flow_hash(packet) * __builtin_popcountll(usable) >> 32;
	return set->members[nth_bit(usable, n) % MAX_MEMBERS];
}
