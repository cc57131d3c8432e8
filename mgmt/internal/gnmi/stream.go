package gnmi

import (
	"cmp"
	"context"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/internal/base/clock"
)

const (
	// minInterval is the shortest sample or heartbeat interval that a client may ask for.
	minInterval = 100 * time.Millisecond
	// maxInterval replaces any longer interval, which could overflow a time.Duration.
	maxInterval = 365 * 24 * time.Hour

	// ON_CHANGE works by sampling too. It takes a sample onChangeDelay after a commit or a YANG notification, so
	// that a burst of them costs one sample. It also takes one every onChangeInterval, to find what changes
	// without either, such as counters.
	onChangeDelay    = minInterval / 2
	onChangeInterval = time.Second

	// restFactor is how many times as long as a sample took the RPC waits before the next. That keeps it to a
	// fifth of a CPU, however much it asks for.
	restFactor = 4
)

// setStreamMode sets the mode and the intervals of a STREAM subscription (gNMI 3.5.1.5.2). It treats
// TARGET_DEFINED as ON_CHANGE.
func (sub *subscription) setStreamMode(requested *pb.Subscription) error {
	if requested.GetMode() == pb.SubscriptionMode_SAMPLE {
		// An interval of zero asks for the shortest that the server has.
		sub.sampleInterval = cmp.Or(intervalOf(requested.GetSampleInterval()), minInterval)
		sub.suppressRedundant = requested.GetSuppressRedundant()
	} else {
		// gnmi.proto gives sample_interval a meaning only in SAMPLE mode, and some collectors send it in every mode.
		sub.onChange = true
		sub.sampleInterval = onChangeInterval
		sub.suppressRedundant = true
	}
	sub.heartbeatInterval = intervalOf(requested.GetHeartbeatInterval())

	heartbeatTooShort := sub.heartbeatInterval > 0 && sub.heartbeatInterval < minInterval
	if sub.sampleInterval < minInterval || heartbeatTooShort {
		return status.Errorf(codes.InvalidArgument, "the shortest interval is %s, and intervals are in nanoseconds", minInterval)
	}
	return nil
}

func intervalOf(nanoseconds uint64) time.Duration {
	return time.Duration(min(nanoseconds, uint64(maxInterval)))
}

// serveStream sends the data at the start, and then updates until the session ends (gNMI 3.5.1.5.2).
func (s *subscriber) serveStream() error {
	s.server.Go(s.refuseFurtherRequests)

	// Both of these come before the first sample, so that nothing that happens during it is missed.
	events, err := s.subscribeToYANGNotifications()
	if err != nil {
		return err
	}
	activity := s.server.Activity()

	if err := s.synchronize(s.updatesOnly); err != nil {
		return err
	}
	if events != nil {
		go s.forwardYANGNotifications(events)
	}
	return s.sampleUntilEnded(activity)
}

// refuseFurtherRequests ends the session if the client sends anything after its SubscriptionList.
func (s *subscriber) refuseFurtherRequests() {
	if err := s.awaitRequest(); err == nil {
		s.End(errUnexpectedRequest)
	}
}

// sampleUntilEnded samples each subscription when it is due. The channel activity closes at the first commit or
// YANG notification since the last sample started.
func (s *subscriber) sampleUntilEnded(activity <-chan struct{}) error {
	restUntil := time.Now()
	for {
		var timer <-chan time.Time // It stays nil if the client has subscribed only to YANG notifications.
		if next := s.earliestSample(); !next.IsZero() {
			timer = time.After(time.Until(clock.Latest(next, restUntil)))
		}

		select {
		case <-s.Context().Done():
			return context.Cause(s.Context())

		case <-activity:
			activity = nil // More activity makes no difference until the sample has been taken.
			s.sampleOnChangeBy(time.Now().Add(onChangeDelay))

		case now := <-timer:
			activity = s.server.Activity()
			workTime, err := s.sample(s.subscriptionsDue(now), false)
			if err != nil {
				return err
			}
			restUntil = time.Now().Add(restFactor * workTime)
		}
	}
}

// earliestSample returns when the next subscription is due, or the zero time if there is none.
func (s *subscriber) earliestSample() time.Time {
	var earliest time.Time
	for _, sub := range s.subscriptions {
		earliest = clock.Earliest(earliest, sub.nextSample)
	}
	return earliest
}

func (s *subscriber) subscriptionsDue(now time.Time) []*subscription {
	var due []*subscription
	for _, sub := range s.subscriptions {
		if !sub.nextSample.After(now) {
			due = append(due, sub)
		}
	}
	return due
}

// sampleOnChangeBy makes every ON_CHANGE subscription due no later than a deadline.
func (s *subscriber) sampleOnChangeBy(deadline time.Time) {
	for _, sub := range s.subscriptions {
		if sub.onChange {
			sub.nextSample = clock.Earliest(sub.nextSample, deadline)
		}
	}
}

// schedule sets the times of the next sample and the next heartbeat, after a sample that was taken at now.
// A sample that has sent its unchanged values too counts as a heartbeat.
func (sub *subscription) schedule(now time.Time, sentUnchanged bool) {
	if sub.heartbeatInterval > 0 && (sentUnchanged || sub.nextHeartbeat.IsZero()) {
		sub.nextHeartbeat = now.Add(sub.heartbeatInterval)
	}

	// A SAMPLE subscription counts from when it was due, so that it does not drift, unless it has fallen behind.
	next := sub.nextSample.Add(sub.sampleInterval)
	if sub.onChange || next.Before(now) {
		next = now.Add(sub.sampleInterval)
	}
	sub.nextSample = clock.Earliest(next, sub.nextHeartbeat)
}
