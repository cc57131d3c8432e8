package core

import (
	"log/slog"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestTheFileSaysWhichLiveChangesItUndoes(t *testing.T) {
	const original = `
system: {hostname: first, contact: a, location: here}
key-chains: {key-chain: {name: c, key: {key-id: 1, crypto-algorithm: md5, key-string: {keystring: s3cr3t-1}}}}`
	edited := strings.Replace(original, "contact: a", "contact: b", 1)
	hostname := [2]string{"/system/hostname", "live"}

	for name, c := range map[string]struct {
		sets   [][2]string
		trial  [2]string // This is set last, and never confirmed.
		file   string
		wanted []string
	}{
		"only the file is edited":    {file: edited, wanted: []string{"!WARN"}},
		"the file has caught up":     {sets: [][2]string{hostname}, file: strings.Replace(edited, "first", "live", 1), wanted: []string{"!WARN"}},
		"a trial would not have run": {trial: hostname, file: edited, wanted: []string{"!WARN"}},
		"live changes are lost": {
			sets: [][2]string{
				hostname,
				{"/key-chains/key-chain/key/key-string/keystring", "s3cr3t-2"},
				{"/system/authentication/user[name=u]/password", "$0$s3cr3t-3"},
			},
			file: edited,
			wanted: []string{
				"WARN.*undone live changes.* changes=3 ", "hostname was live and is first", "keystring has changed",
				`user\[name='u'\] is removed`, `see="segue diff 4 5" restore="segue rollback 4"`, "!contact", "!s3cr3t", `!\$6\$`,
			},
		},
		"the file has another value in a new entry": {
			sets:   [][2]string{{"/interfaces/interface[name=e]", "{type: other, description: live}"}},
			file:   original + "\ninterfaces: {interface: {name: e, type: other, description: filed, enabled: false}}",
			wanted: []string{"changes=1 ", "description was live and is filed"},
		},
	} {
		for _, restart := range []bool{false, true} {
			if c.trial[0] != "" && !restart {
				continue // A reload is refused during a trial.
			}
			var logged strings.Builder
			log := slog.New(slog.NewTextHandler(&logged, nil))
			file := testenv.Write(t, "a.yaml", []byte(original))
			dir := t.TempDir()
			s, err := OpenStore(file, dir, log)
			must(t, err)
			for _, change := range c.sets {
				must(t, set(s, change[0], change[1], 0))
			}
			if c.trial[0] != "" {
				must(t, set(s, c.trial[0], c.trial[1], time.Hour))
			}

			must(t, os.WriteFile(file, []byte(c.file), 0o644))
			if restart {
				_, err = OpenStore(file, dir, log)
			} else {
				err = s.Reload()
			}
			must(t, err)
			if err := testenv.Match(logged.String(), c.wanted...); err != nil {
				t.Errorf("%s, with restart %t: %v", name, restart, err)
			}
		}
	}
}
