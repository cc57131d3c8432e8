//go:build kernel

package shipped

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
)

var patience = flag.Duration("patience", 5*time.Minute, "how long a script waits for anything")

// needGuest knows the guest by its root, which is the host's, shared read-only.
func needGuest(t *testing.T) {
	t.Helper()
	if testenv.Match(string(testenv.Read(t, "/proc/mounts")), `^host / 9p ro,`) != nil {
		testenv.Lacking(t, "the guest of scripts/guest")
	}
}

// run runs the scripts in a folder of testdata, with $REPO as the checkout and $SEGUE as the released binary.
// They find the programs in their own folder bin, and have one more command:
//
//	await PATTERN COMMAND...    repeats the command until it succeeds and its output matches
func run(t *testing.T, folder string, env ...string) {
	repo := testenv.Root(t)
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join(repo, "test/shipped/testdata", folder), RequireExplicitExec: true,
		ContinueOnError: true, // a boot is slow, and a lab is to be destroyed whatever happened
		Cmds:            map[string]func(*testscript.TestScript, bool, []string){"await": await},
		Setup: func(e *testscript.Env) error {
			e.Vars = append(append(e.Vars, env...), "REPO="+repo, "SEGUE="+filepath.Join(repo, "dist/segue-linux-"+runtime.GOARCH))
			e.Setenv("PATH", filepath.Join(e.WorkDir, "bin")+":"+e.Getenv("PATH"))
			programs, err := filepath.Glob(filepath.Join(e.WorkDir, "bin/*"))
			for i := 0; i < len(programs) && err == nil; i++ {
				err = os.Chmod(programs[i], 0o755)
			}
			return err
		},
	})
}

func await(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: await PATTERN COMMAND...")
	}
	ctx, cancel := context.WithTimeout(context.Background(), *patience)
	defer cancel()
	ts.Check(lab.Await(ctx, func() error {
		if err := ts.Exec(args[1], args[2:]...); err != nil {
			return err
		}
		return testenv.Match(strings.TrimSpace(ts.ReadFile("stdout")), args[0])
	}))
}
