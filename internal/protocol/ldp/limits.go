package ldp

import "time"

// These bound what other routers can make the engine keep. The limit on a peer's bindings is configured.
const (
	maxAdjacenciesOnLink = 256  // in each family
	maxAcceptedTargets   = 1024 // routers whose targeted hellos are answered without being configured
	maxAddressesOfPeer   = 16384
	// maxUnidentified is how many connections may wait to be matched with a peer. The oldest makes room for another,
	// but a stranger's before a peer's.
	maxUnidentified = 64
	// maxUnidentifiedBytes is how much each of those may send meanwhile.
	maxUnidentifiedBytes = 16 << 10

	// A message with a wildcard takes a pass over all FECs. A peer's may add up to maxWildcardWork FECs in each
	// wildcardPeriod, or a stream of them could keep the engine from all other peers.
	maxWildcardWork = 20_000_000
	wildcardPeriod  = 10 * time.Second

	// window is how much may be waiting for TCP before no more bindings are advertised. They then wait as a mark in the
	// label information base, where a FEC takes the same room however often it changes.
	window = 64 << 10
	// maxUnwritten ends a session. Only answers to a peer that sends without reading can add up to it.
	maxUnwritten = 16 << 20
)

const (
	// These are the hold times of a hello that names none (RFC 5036 3.5.2).
	defaultLinkHoldTime     = 15 * time.Second
	defaultTargetedHoldTime = 45 * time.Second

	// helloWait is how long a connection may wait for the hello that it has overtaken.
	helloWait = 6 * time.Second
	// openTimeout is how long TCP may take to connect, and then how long the initialization may take.
	openTimeout = 15 * time.Second

	// After a connection fails, the pause before the next doubles from firstRetry to lastRetry. After an Initialization
	// is rejected it doubles between the other two (RFC 5036 2.5.3).
	firstRetry         = 100 * time.Millisecond
	lastRetry          = 5 * time.Second
	firstRejectedRetry = 15 * time.Second
	lastRejectedRetry  = 2 * time.Minute
	// stableSession is how long a session must have lasted for the pause to start again from the shortest.
	stableSession = time.Minute

	// endOfLIBTimeout is the longest that a link waits for an End-of-LIB (RFC 5919 4.1). A peer is also taken to have
	// finished once it has sent no mapping for quietTime, or for twice that if it might yet send an End-of-LIB.
	endOfLIBTimeout = time.Minute
	quietTime       = 5 * time.Second

	// releaseTimeout is how long a peer has to release a label that has been withdrawn. One that never did could
	// otherwise use up all labels.
	releaseTimeout = 5 * time.Minute
	// minReuseDelay is how long any label rests before another FEC gets it. A peer may release it before it has changed
	// its forwarding table, and may notice only after a hello's hold time that its session has ended.
	minReuseDelay = defaultLinkHoldTime
	// maxReuseDelay bounds how long a peer's times for graceful restart keep a label from being used again.
	maxReuseDelay = time.Hour
	// formerPeerWait is how long after the IGPs have converged a restart waits for a peer that has no session yet.
	formerPeerWait = 20 * time.Second
)
