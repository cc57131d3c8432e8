package daemon

import (
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
)

func TestChosenAddressesOutlastARestart(t *testing.T) {
	dir := t.TempDir()
	start := func() (*restartFile, router.Inheritance) {
		f, err := openRestartFile(dir, slog.New(slog.DiscardHandler))
		if err != nil {
			t.Fatal(err)
		}
		return f, f.begin(time.Now())
	}

	for range 2 {
		if _, inherited := start(); inherited.Upgraded {
			t.Error("a run that ended before it had chosen is taken for an older release")
		}
	}

	if err := os.WriteFile(filepath.Join(dir, "restart.json"), []byte(`{"format": 1, "sequence_bound": 7}`), 0o600); err != nil {
		t.Fatal(err)
	}
	f, inherited := start()
	if !inherited.Upgraded || inherited.Addresses != nil {
		t.Errorf("the file of an older release gives %+v", inherited)
	}

	chosen := iface.Choices{
		RouterIDs:  []netip.Addr{netip.MustParseAddr("192.0.2.1")},
		Interfaces: map[string][]netip.Addr{"eth1": {netip.MustParseAddr("fe80::1")}},
		Borrowers:  []string{"eth1"},
	}
	f.addresses.Put(&chosen)
	f.saveAtExit(time.Time{})
	_, inherited = start()
	if inherited.Upgraded || inherited.Addresses == nil || !inherited.Addresses.Equal(chosen) {
		t.Errorf("the next run inherits %+v", inherited)
	}
}
