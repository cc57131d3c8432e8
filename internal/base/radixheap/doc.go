// Package radixheap is the priority queue of Dijkstra's algorithm, for packages spf and tilfa.
//
// A radix heap is quicker than a binary heap, but never takes a node that is nearer than the last one it
// gave out. Dijkstra's algorithm has no such node, because no metric is negative.
package radixheap
