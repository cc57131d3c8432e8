package remote

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestKeysAreMadeOnceAndBadFlagsRefused(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "state")
	listen := func(options northbound.Remote) (files string, err error) {
		l, err := Listen(options, dir, nil)
		if err == nil {
			err = l.Prepare(&router.Config{}, quiet)
			l.Close()
		}
		names, _ := filepath.Glob(dir + "/*")
		for _, name := range names {
			info, _ := os.Stat(name)
			files += fmt.Sprintf("%s %v\n%s", filepath.Base(name), info.Mode(), testenv.Read(t, name))
		}
		return files, err
	}
	if files, err := listen(northbound.Remote{}); files != "" || err != nil {
		t.Errorf("with no listener: %v %s", err, files)
	}
	const anyPort = "127.0.0.1:0"
	first, err := listen(northbound.Remote{NETCONF: anyPort, GNMI: anyPort})
	again, _ := listen(northbound.Remote{NETCONF: anyPort, RESTCONF: anyPort})
	if err != nil || again != first || strings.Count(first, " -rw-------\n") != 4 {
		t.Errorf("the keys are not made, kept and private: %v", err)
	}
	junk := testenv.Write(t, "junk.yang", []byte("junk"))
	for want, options := range map[string]northbound.Remote{
		"--gnmi needs an address":     {GNMI: "9339"},
		"go together":                 {GNMI: anyPort, TLSCert: junk},
		"--tls-key cannot be used":    {GNMI: anyPort, TLSCert: junk, TLSKey: junk},
		"holds no certificate":        {GNMI: anyPort, TLSCA: junk},
		"--yang-dir cannot be read":   {NETCONF: anyPort, YANGDir: junk},
		"junk.yang in --yang-dir is ": {NETCONF: anyPort, YANGDir: filepath.Dir(junk)},
	} {
		if _, err := listen(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
