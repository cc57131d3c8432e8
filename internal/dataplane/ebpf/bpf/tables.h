// The tables that the daemon fills and the program reads.
//
//   label or gateway -> keys -> entries -> sets -> state.adjacencies
//
// They belong to one run of the daemon, and no other ever reads them, so their layout is free to change.
#pragma once

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <stdbool.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

// The keys are all the labels, and after those the numbers of the gateways that IP routes name.
#define LABELS (1 << 20)
#define GATEWAYS ((1 << 18) + (1 << 16))

#define MAX_ENTRIES (1 << 18)
#define MAX_SETS (1 << 17)
#define MAX_ADJACENCIES 4096
#define MAX_MEMBERS 64     // of one set: a bit for each fits a word
#define MAX_OWN_MEMBERS 32 // those that are not only for repairs
#define MAX_SET_LABELS 64
#define MAX_PUSHED 30

// An entry is what is done with one label or one labelled prefix.
struct entry {
	// The high half is the ID of a set, and the low half the base label. One store changes both.
	__u64 target;
	__u64 packets;
	__u64 bytes;
};

// This ID is no set's. The label is popped, and what is beneath it is for this router.
#define SET_LOCAL 1

// A member is one next hop of a set.
struct member {
	__u16 adjacency;
	// It pushes `depth` of the set's labels, starting at `first`. The last of them is added to the entry's base
	// label, which lets the entries of many prefixes share the set.
	__u8 first;
	__u8 depth;
};

// A set is the next hops of a route, and those of its repairs. It never changes. Its masks have a bit for each member.
struct set {
	__u32 size;
	__u32 own; // how many of the members, from the first, are the route's own next hops
	struct member members[MAX_MEMBERS];
	__u64 repairs[MAX_OWN_MEMBERS]; // for each of those, the members that take over when it fails
	__u32 labels[MAX_SET_LABELS];
};

// An adjacency is a neighbour on a link.
struct adjacency {
	__u32 alive; // 1 or 0: this is all that a failure changes
	__u32 resolved;
	__u32 ifindex;
	__u32 mtu;
	__u32 takes_only_ip; // the link has no Ethernet header, by which we could say that a label follows
	__u8 destination[ETH_ALEN];
	__u8 source[ETH_ALEN];
};

// The daemon's list of names has the same order.
enum drop_reason {
	DROP_UNKNOWN_LABEL,
	DROP_MALFORMED,
	DROP_TTL_EXPIRED,
	DROP_NO_NEXT_HOP,
	DROP_UNRESOLVED,
	DROP_TOO_BIG,
	DROP_INTERNAL,
	DROP_REASONS,
};

struct state {
	// These are the indexes of our own pair of devices. What is sent on the first arrives on its peer, in
	// segments and with its checksums filled in.
	__u32 device;
	__u32 peer;
	__u32 program_id;
	__u32 hash_seed;
	__u32 hide_ttl;
	// The program of an earlier run comes after this one, and forwards by its stale entries.
	__u32 has_predecessor;
	struct adjacency adjacencies[MAX_ADJACENCIES];
	__u64 drops[DROP_REASONS];
};

// For each key, the index of its entry, or zero. An index beyond the entries marks a label that has been
// withdrawn, so that a predecessor does not get it.
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, (LABELS + GATEWAYS) / 2);
	__type(key, __u32);
	__type(value, __u32[2]);
} segue_keys SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, MAX_ENTRIES);
	__type(key, __u32);
	__type(value, struct entry);
} segue_entries SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, MAX_SETS);
	__type(key, __u32);
	__type(value, struct set);
} segue_sets SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct state);
} segue_state SEC(".maps");

// The daemon may change a value between two reads, so one that is used twice is read with this.
#define READ_ONCE(value) (*(volatile typeof(value) *)&(value))

static __always_inline struct adjacency *adjacency_at(struct state *state, __u32 index)
{
	return &state->adjacencies[index % MAX_ADJACENCIES];
}
