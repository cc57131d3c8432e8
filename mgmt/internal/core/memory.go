package core

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const (
	// nodeSize is what a node of a tree takes besides its value, with its share of the router's snapshot.
	nodeSize = 200
	// maxBuilders is how many sessions of a transport may be building something that has not been weighed yet.
	maxBuilders = 2
)

// memory is what all the sessions of one transport share: see Limits.Memory.
type memory struct {
	used atomic.Int64
	// builders is a semaphore. It holds an element for each call of Session.InTurn in progress.
	builders chan struct{}
}

func newMemory() *memory { return &memory{builders: make(chan struct{}, maxBuilders)} }

// Holding is a claim on a part of a transport's memory. Whatever a client can make large, or can keep from being
// freed by not reading, must be covered by one. Its methods must not be called at the same time.
type Holding struct {
	session *Session
	memory  *memory
	ceiling int // The claim grows only while all the claims together stay under this.
	size    int
}

// Hold returns an empty claim for a request or a reply. The caller must release it. The command line has
// no limit, and so takes no claims.
func (s *Session) Hold() *Holding {
	return &Holding{session: s, memory: s.server.memory[s.Transport], ceiling: s.server.Limits.Memory}
}

// HoldForSubscription is Hold for what may last for ever. Such claims leave a quarter of the memory to requests.
func (s *Session) HoldForSubscription() *Holding {
	h := s.Hold()
	h.ceiling -= h.ceiling / 4
	return h
}

// Add claims more bytes. If there is no room it claims nothing, and returns the error for the client.
func (h *Holding) Add(bytes int) error {
	if h.memory.used.Add(int64(bytes)) <= int64(h.ceiling) {
		h.size += bytes
		return nil
	}
	h.memory.used.Add(-int64(bytes))

	s := h.session
	s.server.Log.Warn("the memory for clients is used up: one is refused", s.logAttrs("transport", s.Transport)...)
	problem := fmt.Sprintf("this does not fit in the %d MiB that all %s sessions share", s.server.Limits.Memory>>20, s.Transport)
	return tree.Refusal(tree.ResourceDenied, problem, "ask for less, end a subscription, or try later")
}

// Force claims more bytes even if there is no room. It is for small amounts, of which a session has only a few.
func (h *Holding) Force(bytes int) {
	h.memory.used.Add(int64(bytes))
	h.size += bytes
}

// GrowTo raises the claim to a size, and never lowers it. A subscription that claims its peak in this way
// cannot be crowded out by later ones.
func (h *Holding) GrowTo(bytes int) error {
	if bytes <= h.size {
		return nil
	}
	return h.Add(bytes - h.size)
}

// Release gives the claim up. It may grow again afterwards.
func (h *Holding) Release() {
	h.memory.used.Add(-int64(h.size))
	h.size = 0
}

// InTurn runs work that takes memory before its size is known. Few sessions of a transport do so at once,
// and so the work must not wait for the client.
func (s *Session) InTurn(work func() error) error {
	builders := s.server.memory[s.Transport].builders
	select {
	case builders <- struct{}{}:
		defer func() { <-builders }()
		return work()
	case <-s.ctx.Done():
		return context.Cause(s.ctx)
	}
}

// Build makes a tree in the session's turn, and grows the claim to cover it. No tree counts for more than half
// of the memory, so that a router of any size can be read.
func (h *Holding) Build(build func() (*tree.Node, error)) (root *tree.Node, err error) {
	err = h.session.InTurn(func() (err error) {
		root, err = build()
		if err != nil {
			return err
		}
		return h.GrowTo(min(weigh(root), h.session.server.Limits.Memory/2))
	})
	return root, err
}

// weigh estimates the bytes that a tree takes. It leaves unfilled list entries as they are.
func weigh(node *tree.Node) int {
	size := nodeSize + len(node.Value)
	for _, child := range node.Children {
		size += weigh(child)
	}
	return size
}
