package router_test

import (
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/lsdb/keychain"
)

func TestKeysLastUntilTheFirstGap(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	// A lifetime is its start and its end, in hours from now. An end of zero is open.
	const never = -1
	for _, c := range []struct {
		lifetimes [][2]time.Duration
		want      time.Duration
	}{
		{[][2]time.Duration{{-1, 0}}, never},
		{[][2]time.Duration{{-1, 2}}, 2},
		{[][2]time.Duration{{2, 5}, {-1, 2}}, 5},
		{[][2]time.Duration{{-1, 2}, {1, 0}}, never},
		{[][2]time.Duration{{-1, 2}, {3, 0}}, 2},
		{[][2]time.Duration{{-2, -1}}, 0},
		{[][2]time.Duration{{1, 0}}, 0},
	} {
		var chain keychain.Chain
		for _, hours := range c.lifetimes {
			send := keychain.Lifetime{Start: now.Add(hours[0] * time.Hour)}
			if hours[1] != 0 {
				send.End = now.Add(hours[1] * time.Hour)
			}
			chain = append(chain, keychain.Key{Send: send})
		}
		remaining, ends := router.KeysLast(chain, now)
		if ends != (c.want != never) || ends && remaining != c.want*time.Hour {
			t.Errorf("%d: %v, %v", c.lifetimes, remaining, ends)
		}
	}
}
