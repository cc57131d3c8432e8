package main

import (
	"encoding/hex"
	"os"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/segue-routing/segue/mgmt/mgmttest"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"segue": main}) }

// TestCommands runs the scripts in testdata.
func TestCommands(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"daemon": startDaemon, "unhex": unhex},
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0") // Under -race, each command would take a second more.
			return nil
		},
	})
}

// startDaemon is the scripts' command "daemon LAB-FILE". The commands after it reach the lab's first router.
func startDaemon(script *testscript.TestScript, _ bool, args []string) {
	daemon, err := mgmttest.Start(script.ReadFile(args[0]))
	script.Check(err)
	script.Defer(func() { _ = daemon.Close() })
	script.Setenv("SEGUE_SOCKET", daemon.Socket())
}

// unhex is the scripts' command "unhex FROM TO", which makes a binary file from one in hexadecimal.
func unhex(script *testscript.TestScript, _ bool, args []string) {
	data, err := hex.DecodeString(strings.Join(strings.Fields(script.ReadFile(args[0])), ""))
	script.Check(err)
	script.Check(os.WriteFile(script.MkAbs(args[1]), data, 0o600))
}
