//go:build kernel

package kernel

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// refused runs a daemon beside a router's, which must end at once, and returns what it said.
func refused(t *testing.T, l *labtest.Lab, router, stateDir string) string {
	t.Helper()
	output, err := l.Try(router, "timeout 40 segue run --config", l.File(router, "config.yaml"),
		"--state-dir", stateDir, "--socket", l.File(router, "other-socket"))
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 1 {
		t.Fatalf("it was not refused: %v\n%s", err, output)
	}
	return output
}

func TestASecondDaemonIsRefused(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [r1 r2]")
	l.Reaches("r1", "r2")
	lost := deletions(t, l, "r1")
	want := fmt.Sprintf("another segue is running in this network namespace, as process %d:", l.Daemon("r1").Pid)
	l.Must(testenv.Match(refused(t, l, "r1", t.TempDir()), want))
	if gone := lost(); len(gone) > 0 {
		t.Errorf("it took away %v", gone)
	}
	l.Must(l.Stop(os.Kill, "r2"))
	l.Must(testenv.Match(refused(t, l, "r2", l.File("r1", "state")), "another segue is using the state directory .*/r1/state"))
}

func TestAStateDirectoryThatCannotBeWritten(t *testing.T) {
	t.Parallel()
	remount := func(flags uintptr) func(string) error {
		return func(dir string) error { return unix.Mount("", dir, "", unix.MS_REMOUNT|flags, "") }
	}
	const size = 1 << 20
	fill := func(dir string) error {
		if err := os.WriteFile(filepath.Join(dir, "ballast"), make([]byte, size), 0o600); !errors.Is(err, unix.ENOSPC) {
			return fmt.Errorf("there is still room: %w", err)
		}
		return nil
	}
	for cause, c := range map[string]struct{ spoil, mend func(string) error }{
		"read-only file system":   {remount(unix.MS_RDONLY), remount(0)},
		"no space left on device": {fill, func(dir string) error { return os.Remove(filepath.Join(dir, "ballast")) }},
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			l := labtest.Up(t, "links: [r1 r2]")
			dir := l.File("r1", "state")
			file := l.File("r1", "config.yaml")
			l.Must(l.Stop(os.Interrupt, "r1"))
			l.Must(unix.Mount("tmpfs", dir, "tmpfs", 0, fmt.Sprint("size=", size)))
			t.Cleanup(func() { l.Must(unix.Unmount(dir, unix.MNT_DETACH)) })
			l.Must(l.Start(t.Context(), "r1"))
			l.Run("r1", "segue set /system/hostname kept")
			l.Must(l.Stop(os.Interrupt, "r1"))
			l.Must(c.spoil(dir))

			// A new file is a commit, and so cannot be started with.
			original := testenv.Read(t, file)
			l.Must(os.WriteFile(file, []byte("system: {hostname: new}"), 0o644))
			l.Must(testenv.Match(refused(t, l, "r1", dir), `cannot be saved.*/state/commits/.*`+cause))
			l.Must(os.WriteFile(file, original, 0o644))

			// The last commit still runs.
			l.Must(l.Start(t.Context(), "r1"))
			l.Reaches("r1", "r2")
			l.ExpectLog("r1", `cannot be saved for the next run.*`+cause)
			output, _ := l.Try("r1", "segue set /system/hostname lost")
			l.Must(testenv.Match(output, `cannot be saved, and is unchanged.*`+cause))
			l.Must(testenv.Match(l.Run("r1", "segue show config"), `hostname: kept`))

			l.Must(c.mend(dir))
			l.ExpectLog("r1", `can be written again`)
			l.Run("r1", "segue set /system/hostname mended")
		})
	}
}

func TestDamagedAndNewerStateFiles(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [r1 r2]")
	l.Run("r1", "segue set /system/hostname second")
	l.Run("r1", "segue set /system/hostname third")
	l.Must(l.Stop(os.Interrupt, "r1"))
	dir := l.File("r1", "state")
	newest := filepath.Join(dir, "commits/00000003.json")
	restartFile := filepath.Join(dir, "restart.json")

	const newer = `{"format": 2, "id": "of another type", "labels": "likewise"}`
	for _, file := range []string{newest, restartFile} {
		original := testenv.Read(t, file)
		l.Must(os.WriteFile(file, []byte(newer), 0o600))
		l.Must(testenv.Match(refused(t, l, "r1", dir), file+` has format 2, and this segue reads format 1: upgrade segue`))
		if string(testenv.Read(t, file)) != newer {
			t.Errorf("%s was changed", file)
		}
		l.Must(os.WriteFile(file, original, 0o600))
	}

	for _, length := range []int64{100, 0} {
		l.Must(os.Truncate(newest, length))
		l.Must(testenv.Match(refused(t, l, "r1", dir), newest+` is damaged .*: remove it to go back to the commit before`))
	}
	l.Must(os.Remove(newest))
	l.Must(os.Truncate(restartFile, 20))
	l.Must(os.Truncate(filepath.Join(dir, "commits/00000001.json"), 20))
	l.Must(l.Start(t.Context(), "r1"))
	l.ExpectLog("r1", `nothing is known of the last run.*restart.json is damaged`)
	l.Must(testenv.Match(l.Run("r1", "segue show config"), `hostname: second`))
	l.Must(testenv.Match(l.Run("r1", "segue history"), `^ *1 .*unreadable`))
	l.Reaches("r1", "r2")
}
