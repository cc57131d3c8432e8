// Package kernel keeps the kernel's IP and label tables equal to the RIB.
//
// The RIB's changes are written in batches of netlink messages, replacing in
// place. The kernel's tables are read back at the start, and whenever someone
// else may have touched them, and what differs is put right. Only routes of
// segue's own protocol numbers are ever replaced or deleted.
//
// Routes come with their repairs, and word of a failure goes straight here, so
// traffic is switched over without any computation.
package kernel
