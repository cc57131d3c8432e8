// Choosing a next hop. Repairs happen here, for each packet, which is why the daemon need only say what has failed.
#pragma once

#include "packet.h"

// usable_members returns the mask of the members that a set uses now. If one of its own is dead and has a repair with
// a live member, they are the live ones of that repair, and otherwise its own live ones. This is the rule of
// Liveness.Forwarding in the daemon.
static __always_inline __u64 usable_members(struct state *state, const struct set *set)
{
	__u64 alive = 0;
#pragma unroll
	for (int i = 0; i < MAX_MEMBERS; i++) {
		if (reached(i, set->size))
			break;
		alive |= (__u64)adjacency_at(state, set->members[i].adjacency)->alive << i;
	}

	__u64 own = (1ULL << set->own) - 1;
	__u64 dead = own & ~alive;
	if (!dead)
		return own;

#pragma unroll
	for (int i = 0; i < MAX_OWN_MEMBERS; i++) {
		__u64 repair = set->repairs[i] & alive & -(dead >> i & 1);
		if (repair)
			return repair;
	}
	return own & alive;
}

static __always_inline __u64 without_lowest_bit(__u64 mask)
{
	return mask & (mask - 1);
}

// choose_member returns the member that a packet leaves by, or NULL if all have failed.
static __always_inline const struct member *choose_member(struct packet *packet, const struct set *set)
{
	__u64 usable = usable_members(packet->state, set);
	if (!usable)
		return NULL;
	if (usable == 1)
		return &set->members[0];

	if (without_lowest_bit(usable)) {
		__u32 skipped = (__u64)flow_hash(packet) * __builtin_popcountll(usable) >> 32;
#pragma unroll
		for (int i = 0; i < MAX_MEMBERS - 1; i++) {
			if (reached(i, skipped))
				break;
			usable = without_lowest_bit(usable);
		}
	}
	__u32 lowest = __builtin_popcountll(~usable & (usable - 1));
	return &set->members[lowest % MAX_MEMBERS];
}
