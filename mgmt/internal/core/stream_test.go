package core

import (
	"errors"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestASubscriberWhoFallsBehindIsDroppedAlone(t *testing.T) {
	store, err := OpenStore(testenv.Write(t, "a.json", []byte("{}")), t.TempDir(), quiet)
	must(t, err)
	var stream Stream
	server := NewServer(store, Router{Stream: &stream})
	subscribe := func(interest Interest) *Subscription {
		session, err := server.Open(t.Context(), Client{Transport: CommandLine})
		must(t, err)
		subscription, err := session.Subscribe(interest)
		must(t, err)
		return subscription
	}
	stalled := subscribe(Interest{})
	healthy := subscribe(Interest{})
	began := time.Now()
	received := make(chan Notice, backlog)
	go func() {
		_ = healthy.Follow(func(n Notice) error {
			received <- n
			return nil
		})
	}()
	for range 3 {
		const burst = backlog / 2
		for range burst {
			stream.announce(confirmedCommit{event: confirmTimeout})
		}
		for range burst {
			<-received
		}
	}
	if err := stalled.Follow(func(Notice) error { return nil }); !errors.Is(err, ErrStalled) {
		t.Errorf("the stalled subscriber ends with %v", err)
	}
	if kept := len(subscribe(Interest{Start: began}).past); kept != replayLogSize || server.Forgotten().Before(began) {
		t.Errorf("%d notifications are kept", kept)
	}
}
